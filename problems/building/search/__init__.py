"""The encodings in which items may stand anywhere, and their moves."""
