"""Spindle and slow-wave detectors: one recipe per file in methods/, over shared operations."""
