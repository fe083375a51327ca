# For task.control=position, where the output is the cursor's displacement. The smoothing is ours.
name: regression
smoothing_ms: 600
