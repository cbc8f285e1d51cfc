"""Readers of hypnograms and marked events. Each format only finds its `Rows`."""
