"""What every other package speaks of: signals, stages, spans, errors, options and kernels."""
