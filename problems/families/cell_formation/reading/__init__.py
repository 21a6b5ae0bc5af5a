"""Reading a part-machine incidence matrix, from numbers, lists or a sheet of marks."""
