"""Adaptation: what keeps an estimator right after its calibration."""
