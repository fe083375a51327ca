"""The work on one subject: calibration, offline scores and closed-loop trials."""
