credit: oliverDam/7semester-code and Mathildefg/ST7 on GitHub
rate: 200
full_scale: 1
hold_s: [4, 7]
offset: -0.006
axes: {x: [-1, 1], y: [-1, 1]}
task: position_study
update_s: 0.2
decoders:
  mav: position_study
  logvar: {name: position_study, features: [LOGVAR]}
  mav_imu: position_study
  logvar_imu: {name: position_study, features: [LOGVAR]}
