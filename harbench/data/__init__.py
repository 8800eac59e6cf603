"""The types and the vocabulary that all stages share: sensors, zones, recordings and windows."""
