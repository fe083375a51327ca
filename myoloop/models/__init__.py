"""Decoders. A built-in one is a chain of links: conditioning, features, estimator and control."""
