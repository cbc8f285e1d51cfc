"""Where electrodes lie, and which spindles they share."""
