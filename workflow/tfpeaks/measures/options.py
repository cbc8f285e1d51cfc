"""Parameters of the measures."""

from pydantic import Field

from tfpeaks.core.options import Limits, Name, Options

BANDS = {
    "theta": (4.0, 7.0),
    "alpha": (7.0, 10.0),
    "slow_sigma": (10.0, 12.0),
    "fast_sigma": (12.0, 16.0),
    "beta": (16.0, 25.0),
}


class BandOptions(Options):
    """The bands in which peaks and spectra are summarised."""

    bands: dict[Name, Limits] = Field(default_factory=lambda: dict(BANDS))
    """Frequency bands in which peaks are summarised, in Hz, lower edge included."""
