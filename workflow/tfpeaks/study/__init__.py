"""A study on disk: its config, its sheet of recordings and the jobs that work on it."""
