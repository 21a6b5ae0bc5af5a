"""How far material travels between two stations."""
