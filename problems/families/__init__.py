"""One package for each family of problems. No family imports another."""
