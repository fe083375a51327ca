_target_: myoloop.envs.grasp.GraspEnv
gym_ids:
  myoloop/Grasp-Arm2-v1: {arm: arm2}
  myoloop/Grasp-Arm3-v1: {arm: arm3}
  myoloop/Grasp-Arm7-v1: {arm: arm7}
