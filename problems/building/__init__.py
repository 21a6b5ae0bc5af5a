"""One model of things in a building, which every family that plans in a hall shares."""
