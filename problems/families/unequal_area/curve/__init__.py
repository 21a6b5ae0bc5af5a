"""The `curve` encoding: departments take their cells in turn from a space-filling curve."""
