"""Slow-oscillation power and phase, and the histograms of peaks over them."""
