"""What the engine needs from a problem, and the further abilities that a problem may have."""
