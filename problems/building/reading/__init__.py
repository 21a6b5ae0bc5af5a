"""From a user's tables and drawings to the model of a building."""
