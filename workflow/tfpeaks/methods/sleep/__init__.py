"""What follows from the hypnogram alone."""
