"""The building, its items, their flows and rules, and a placement, as plain data."""
