"""What a study gives: its tables, their statistics and their files."""
