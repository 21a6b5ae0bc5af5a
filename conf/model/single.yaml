# One island.
name: single
