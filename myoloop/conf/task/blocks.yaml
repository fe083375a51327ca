_target_: myoloop.envs.blocks.BlocksEnv
gym_ids:
  myoloop/Blocks-Arm2-v1: {arm: arm2}
  myoloop/Blocks-Arm3-v1: {arm: arm3}
  myoloop/Blocks-Arm7-v1: {arm: arm7}
