"""`search.algorithm=annealing`: one walk that learns which moves pay, made for permutations."""
