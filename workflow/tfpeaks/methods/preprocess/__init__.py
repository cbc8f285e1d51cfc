"""From a channel as recorded to a trace at the analysis rate, with its artifact mask."""
