"""How far material travels between two stations. `interface.py` says what a distance offers."""
