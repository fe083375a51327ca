_target_: myoloop.envs.grasp.GraspEnv
version: 1
time_limit_s: 40
gym_ids:
  myoloop/Grasp-Arm7-v0: {arm: arm7}
  myoloop/Grasp-Arm2-v1: {arm: arm2, version: 1, time_limit_s: 40}
  myoloop/Grasp-Arm3-v1: {arm: arm3, version: 1, time_limit_s: 40}
  myoloop/Grasp-Arm7-v1: {arm: arm7, version: 1, time_limit_s: 40}
