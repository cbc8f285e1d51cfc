"""A spindle detector fitted to a lab's own marks. Time is cut into cells of 0.1 s."""
