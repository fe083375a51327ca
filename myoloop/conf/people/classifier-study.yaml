credit: oliverDam/7semester-code and Mathildefg/ST7 on GitHub
rate: 200
full_scale: 1
hold_s: [5, 10]
axes: {x: [-9.9, 9.9], y: [-9.9, 9.9], size: [5, 150]}
task: classifier_study
update_s: 0.1037
decoders: {classifier: lda_study}
