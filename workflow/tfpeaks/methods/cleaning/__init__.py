"""Heartbeats and steady lines, found in the EEG and subtracted from it."""
