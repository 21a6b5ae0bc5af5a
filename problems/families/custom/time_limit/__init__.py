"""Calling a user's function in another process, which is ended if a call takes too long."""
