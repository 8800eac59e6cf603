"""Random changes to training windows."""
