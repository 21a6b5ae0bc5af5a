"""The rules that a layout in a building must keep. `interface.py` says what a rule offers."""
