"""From the columns that a reader found to a `Recording`: roles, rate and labels."""
