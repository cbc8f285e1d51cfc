"""Readers of recordings. Each format gives a `Source`; `reader` chooses among them."""
