"""Ways to split windows into training and test data."""
