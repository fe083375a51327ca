_target_: myoloop.envs.target.TargetEnv
gym_ids:
  myoloop/Target-Arm2-v1: {arm: arm2}
  myoloop/Target-Arm3-v1: {arm: arm3}
  myoloop/Target-Arm7-v1: {arm: arm7}
