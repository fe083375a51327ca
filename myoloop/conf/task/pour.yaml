_target_: myoloop.envs.pour.PourEnv
version: 1
gym_ids:
  myoloop/Pour-Arm3-v0: {arm: arm3}
  myoloop/Pour-Arm7-v0: {arm: arm7}
  myoloop/Pour-Arm2-v1: {arm: arm2, version: 1}
  myoloop/Pour-Arm3-v1: {arm: arm3, version: 1}
  myoloop/Pour-Arm7-v1: {arm: arm7, version: 1}
