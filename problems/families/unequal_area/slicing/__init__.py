"""The `slicing` and `bays` encodings, which cut the site into rectangles."""
