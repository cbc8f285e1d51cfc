"""A study on disk: its config and its sheet of recordings, drafted, read and checked."""
