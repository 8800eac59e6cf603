"""A saved model on users' files and live streams."""
