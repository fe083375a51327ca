# The set-up of Fang et al.: the things hardly vary, and the open hand starts beside the cup.
name: pour
variation: 0.05
start_beside: true
hand_closing_s: 1.6
time_limit_s: 90
