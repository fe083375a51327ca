"""Recordings, the files that they come in, and data sets with their splits."""
