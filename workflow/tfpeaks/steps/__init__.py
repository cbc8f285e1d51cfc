"""One adapter per rule: `main` reads the job's files, calls the library and writes."""
