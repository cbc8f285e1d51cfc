"""Parameters of the cleaning."""

from tfpeaks.core.options import Options


class CleaningOptions(Options):
    """What is [taken out of the EEG](cleaning.md). Both are measured and reported in any case."""

    heartbeat: bool = True
    """Subtract the heartbeat, if one is found that adds 0.5 dB to the background."""
    interference: bool = True
    """Subtract steady lines of 2 to 30 Hz, on the same conditions."""
