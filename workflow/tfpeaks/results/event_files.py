"""The tables of events and of sleep cycles."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from tfpeaks.core.arrays import spans_in
from tfpeaks.core.variables import Meanings
from tfpeaks.methods.sleep.cycles import Cycles
from tfpeaks.results.peak_files import SNR_MEANING, slow_oscillation_meanings
from tfpeaks.results.signal_files import SPAN_MEANINGS, STAGE_MEANING
from tfpeaks.results.tsv import read_table, write_table

_CYCLE = {"cycle": ("1", "number of the sleep cycle, from 1")}
DETECTED_MEANINGS = {
    **SPAN_MEANINGS,
    "peak_time": ("s", "a spindle's strongest point; a slow wave's highest"),
    "amplitude": ("µV", "peak to peak of the band-passed signal"),
    "frequency": ("Hz", "a spindle's spectral maximum; one over a slow wave's duration"),
    "peak_to_peak_raw": ("µV", "of the unfiltered signal"),
    "rms_raw": ("µV", "root mean square of the unfiltered signal"),
    "prominence": ("µV²/Hz", "of the peak in time; in dB under in_db"),
    "bandwidth": ("Hz", "width at half prominence"),
    "frequency_min": ("Hz", "lower end of that width"),
    "frequency_max": ("Hz", "upper end of that width"),
    "probability": ("1", "the learned detector's highest, that the scorer would mark an instant"),
    "rejected": ("text", "why the candidate is no event; empty if it is one"),
    "trough_time": ("s", "a slow wave's lowest point; a spindle's deepest trough, band-passed"),
    "zero_time": ("s", "zero crossing between its two halves"),
    "trough": ("µV", "its lowest value, band-passed"),
    "peak": ("µV", "its highest value, band-passed"),
    "peak_to_peak": ("µV", "peak minus trough"),
    "slope": ("µV/s", "from the first extreme to the zero crossing"),
    "channels": ("1", "channels that the merged event involves"),
    "tf_log_prominence": ("1", "natural log of the prominence of the event's TF-sigma peak"),
    "tf_duration": ("s", "that peak's duration"),
    "tf_frequency": ("Hz", "its frequency"),
    "tf_bandwidth": ("Hz", "its bandwidth"),
    "tf_fallback": ("boolean", "the event holds no such peak, and was measured at its middle"),
}


def event_meanings(normalization: str) -> Meanings:
    """Return the unit and the meaning of every column that a table of events can have."""
    return {
        **DETECTED_MEANINGS,
        **STAGE_MEANING,
        "seen_on": ("text", "the channels with a spindle at the same time, this one among them"),
        "extent": ("1", "their share of the other channels that were searched at that time"),
        **_CYCLE,
        **SNR_MEANING,
        **slow_oscillation_meanings(normalization),
    }


def write_cycles(path: Path, cycles: Cycles, parameters: Mapping[str, Any], source: str) -> None:
    """Write cycles.tsv. `source` says whether the cycles were marked or found."""
    columns = {
        "onset": cycles.spans[:, 0],
        "duration": np.diff(cycles.spans).ravel(),
        "cycle": np.arange(len(cycles.spans)) + 1,
        "complete": cycles.complete,
    }
    meanings = {**SPAN_MEANINGS, **_CYCLE, "complete": ("boolean", "it ends with a REM period")}
    write_table(path, columns, meanings, parameters, {"source": source})


def read_cycles(path: Path) -> Cycles:
    """Return the cycles of a cycles.tsv."""
    table, _ = read_table(path)
    return Cycles(spans_in(table), table["complete"])
