"""What is stored about each person, and its export, import and review."""
