_target_: myoloop.envs.blocks.BlocksEnv
version: 1
gym_ids:
  myoloop/Blocks-Arm3-v0: {arm: arm3}
  myoloop/Blocks-Arm7-v0: {arm: arm7}
  myoloop/Blocks-Arm2-v1: {arm: arm2, version: 1}
  myoloop/Blocks-Arm3-v1: {arm: arm3, version: 1}
  myoloop/Blocks-Arm7-v1: {arm: arm7, version: 1}
