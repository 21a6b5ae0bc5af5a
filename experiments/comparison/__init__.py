"""Comparing groups of runs, and the statistics that it takes."""
