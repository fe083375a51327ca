"""A calibration's takes, the decoder that is fitted on them, and how well it works."""
