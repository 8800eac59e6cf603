"""Loaders: from a publisher's or a user's files to recordings."""
