"""Run a study's cells, on an engine or in real time, and resume them."""
