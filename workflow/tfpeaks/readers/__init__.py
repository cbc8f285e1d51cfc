"""Other people's files: signals, scorings and typed tables."""
