_target_: myoloop.envs.pour.PourEnv
gym_ids:
  myoloop/Pour-Arm2-v1: {arm: arm2}
  myoloop/Pour-Arm3-v1: {arm: arm3}
  myoloop/Pour-Arm7-v1: {arm: arm7}
