"""Users' own operators, algorithms and rules of migration, as one island runs them."""
