"""A night's rhythms in a few numbers: Gaussian modes fitted to its clear peaks."""
