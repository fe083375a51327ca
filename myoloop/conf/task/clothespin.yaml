_target_: myoloop.envs.clothespin.ClothespinEnv
version: 1
gym_ids:
  myoloop/Clothespin-Arm3-v0: {arm: arm3}
  myoloop/Clothespin-Arm7-v0: {arm: arm7}
  myoloop/Clothespin-Arm2-v1: {arm: arm2, version: 1}
  myoloop/Clothespin-Arm3-v1: {arm: arm3, version: 1}
  myoloop/Clothespin-Arm7-v1: {arm: arm7, version: 1}
