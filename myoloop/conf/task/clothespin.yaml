_target_: myoloop.envs.clothespin.ClothespinEnv
gym_ids:
  myoloop/Clothespin-Arm2-v1: {arm: arm2}
  myoloop/Clothespin-Arm3-v1: {arm: arm3}
  myoloop/Clothespin-Arm7-v1: {arm: arm7}
