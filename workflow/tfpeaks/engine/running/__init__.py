"""What happens in a job. `launch.py` is where every job begins."""
