"""The multitaper spectrogram and its baseline."""
