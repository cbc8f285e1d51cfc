"""From a job's files and parameters to the library, and back. `main` does the work."""
