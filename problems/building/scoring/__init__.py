"""The terms and the rules of a layout in a building.

Each is stated once, as a kernel. The search calls it through `scorer.py`, `evaluate` through
`inspection.py` and the report through `account.py`, so the three cannot disagree.
"""
