"""The public functions: they check their arguments and run the steps in memory."""
