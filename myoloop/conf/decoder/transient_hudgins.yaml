# Hudgins: an amplitude threshold, then 30 features of five 40 ms segments into a 30:8:4 network.
name: transient
hidden: [8]
