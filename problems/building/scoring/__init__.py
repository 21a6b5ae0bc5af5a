"""The terms and the rules of a layout in a building."""
