"""A run's lineage: recording births on the islands, and tracing the best layout's ancestors."""
