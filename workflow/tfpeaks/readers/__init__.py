"""Readers of the files that users bring: recordings, scorings and tables."""
