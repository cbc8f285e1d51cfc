"""One module per method, named after it. Its `detect(selection, options)` gives the events."""
