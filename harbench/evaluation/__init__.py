"""Metrics, the leak audit and statistics."""
