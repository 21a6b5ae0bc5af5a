"""Rectangles, polygons, slicing trees, sequence pairs, and the cost of flows between points."""
