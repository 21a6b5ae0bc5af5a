"""Each module has a term as the search totals it, and as the report itemises it."""
