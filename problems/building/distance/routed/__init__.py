"""The shortest ways, along the axes, for a square vehicle that goes round all obstacles."""
