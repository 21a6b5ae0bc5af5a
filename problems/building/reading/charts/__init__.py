"""Relationship charts in the forms in which planners draw them."""
