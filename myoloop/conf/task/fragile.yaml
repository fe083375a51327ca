_target_: myoloop.envs.fragile.FragileEnv
gym_ids:
  myoloop/Fragile-Arm2-v1: {arm: arm2}
  myoloop/Fragile-Arm3-v1: {arm: arm3}
  myoloop/Fragile-Arm7-v1: {arm: arm7}
