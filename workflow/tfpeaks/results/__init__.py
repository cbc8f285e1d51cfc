"""Our own files, out and in, with their format versions."""
