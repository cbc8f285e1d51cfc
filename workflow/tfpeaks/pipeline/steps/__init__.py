"""One module for each rule that works on a recording: what it computes, and its files."""
