"""Estimators: from the features of a window to a score for each class, or a value for each joint."""
