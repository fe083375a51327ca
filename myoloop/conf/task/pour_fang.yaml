# The set-up of Fang et al.: the things hardly vary, and the open hand starts at the cup.
name: pour
variation: 0.05
start_at_object: true
time_limit_s: 90
