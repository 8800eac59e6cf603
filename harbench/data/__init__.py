"""Recordings, their timing, and the windows cut from them."""
