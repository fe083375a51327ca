"""Control: from what the estimator gives to a command for the arm."""
