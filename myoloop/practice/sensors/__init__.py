"""Choosing a sensor, connecting to it, and showing its signals."""
