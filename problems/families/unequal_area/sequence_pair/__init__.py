"""The `sequence_pair` encoding: two orders, and the convex problem that sizes them."""
