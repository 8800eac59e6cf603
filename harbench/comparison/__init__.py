"""Leaderboards and paired tests over stored runs."""
