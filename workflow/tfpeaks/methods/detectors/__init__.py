"""Spindle and slow-wave detectors: one recipe per file in recipes/, over shared operations."""
