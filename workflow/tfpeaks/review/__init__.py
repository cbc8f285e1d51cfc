"""`tfpeaks review`: look at a night and score it by hand, in a browser."""
