"""What the cleaning found in a recording. The cohort's tables import this, so it stays light."""

from typing import Any, NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats, Mask

MATTERS = 0.5  # dB of added background, from which a contamination is removed
HEARTBEAT_BAND = (16.0, 20.0)  # Hz, above the spindles: where the heart's added power is measured
LINE_BAND = 2.0  # Hz to each side in which a line's added power is measured: the tapers' reach
SLOWEST_RATE = 60.0  # Hz; a slower signal has too little of a beat's spike to find it by


class Beats(NamedTuple):
    """A recording's heartbeats."""

    times: Floats  # seconds from the recording's first sample
    from_ecg: Mask  # the others were found in the EEG


NO_BEATS = Beats(np.empty(0), np.empty(0, dtype=bool))


class FoundHeartbeat(NamedTuple):
    """The heartbeat in one channel."""

    microvolts: float  # from peak to peak
    decibels: float  # that it adds to the background
    removed: bool
    lags: list[float]  # seconds from the beat
    shape: list[float]  # µV at those lags


class FoundLine(NamedTuple):
    """A steady line in one channel."""

    frequency: float
    microvolts: float  # from peak to peak
    decibels: float  # that it adds to the background
    removed: bool


class Spectra(NamedTuple):
    """A channel's median spectrum as recorded and as analysed, in dB re 1 µV²/Hz."""

    frequencies: list[float]
    before: list[float]
    after: list[float]


class Findings(NamedTuple):
    """All that the cleaning has to say about one channel."""

    looked_for_beats: bool = False
    heart_rate: float | None = None  # beats a minute
    ecg_share: float | None = None  # the share of the beats that come from the ECG
    beats_share: float | None = None  # of the usable time, in which beats were followed
    heartbeat: FoundHeartbeat | None = None
    lines: tuple[FoundLine, ...] = ()  # the strongest first
    spectra: Spectra | None = None

    @classmethod
    def from_json(cls, stored: list[Any]) -> "Findings":
        """Return the findings of which `stored` is the form in JSON, where tuples are lists."""
        plain = cls(*stored)
        return plain._replace(
            heartbeat=plain.heartbeat and FoundHeartbeat(*plain.heartbeat),
            lines=tuple(FoundLine(*line) for line in plain.lines),
            spectra=plain.spectra and Spectra(*plain.spectra),
        )
