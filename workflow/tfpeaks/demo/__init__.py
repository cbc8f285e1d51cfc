"""Simulated sleep with a known truth."""
