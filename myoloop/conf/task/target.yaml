_target_: myoloop.envs.target.TargetEnv
version: 1
gym_ids:
  myoloop/Target-Arm3-v0: {arm: arm3}
  myoloop/Target-Arm7-v0: {arm: arm7}
  myoloop/Target-Arm2-v1: {arm: arm2, version: 1}
  myoloop/Target-Arm3-v1: {arm: arm3, version: 1}
  myoloop/Target-Arm7-v1: {arm: arm7, version: 1}
