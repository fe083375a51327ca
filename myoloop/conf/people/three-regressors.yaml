credit: oliverDam/7semester-code and Mathildefg/ST7 on GitHub
rate: 200
full_scale: 1
hold_s: [6, 14]
efforts: names  # its mvc.csv does not hold MAVs
axes: {x: [-1, 1], y: [-1, 1]}
task: regression_study
update_s: 0.1
decoders:
  linear: linear_study
  gp: gp_study
  gp_confidence: {name: gp_study, confident_below: 0.051}
