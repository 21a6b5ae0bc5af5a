"""The movers' sheet: what goes where, in which order, and how to find each place on the floor."""
