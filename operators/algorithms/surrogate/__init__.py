"""`search.algorithm=surrogate`: a search that is steered by a model, for few evaluations."""
