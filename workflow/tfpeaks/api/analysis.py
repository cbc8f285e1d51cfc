"""`analyze`: everything that the workflow does for one channel, in memory."""

import json
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from tfpeaks.api.arguments import checked_ecg, checked_events, checked_hypnogram, checked_threads
from tfpeaks.api.peaks import outlines_on
from tfpeaks.core.arrays import runs_of, spans_in
from tfpeaks.core.errors import InputError, ignoring_warnings
from tfpeaks.core.hypnogram import Hypnogram
from tfpeaks.core.signal import Signal, checked_mask, details_of, with_details
from tfpeaks.measures.families import MEASURE_MEANINGS, long_rows
from tfpeaks.methods.detectors.two_step.options import Cnn, missing_torch
from tfpeaks.pipeline.inputs import RecordingInputs
from tfpeaks.pipeline.settings import Settings
from tfpeaks.pipeline.step import Run, Work
from tfpeaks.pipeline.steps.channel_summary import channel_summary
from tfpeaks.pipeline.steps.cleaning_figure import cleaning_figure
from tfpeaks.pipeline.steps.events import events
from tfpeaks.pipeline.steps.histograms import histograms
from tfpeaks.pipeline.steps.modes import modes
from tfpeaks.pipeline.steps.summary_figure import summary_figure
from tfpeaks.plots.cleaning import SIZE as CLEANING_SIZE
from tfpeaks.plots.page import shown_figure
from tfpeaks.plots.summary import SIZE
from tfpeaks.readers.scoring.align import align
from tfpeaks.readers.signals.mne_formats import raw_source
from tfpeaks.readers.signals.reader import ecg_from, signal_from
from tfpeaks.results.stamp import stamp
from tfpeaks.results.tsv import columns_from

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Analysis:
    """What `analyze` returns: `peaks` as in peaks.tsv, and `histograms` as in histograms.nc.

    `modes`, `events` and `measures` are computed when first asked for.
    """

    peaks: pd.DataFrame
    histograms: xr.Dataset

    def __init__(self, work: Work) -> None:
        counted, self._work = histograms(work), work
        attributes = {**stamp(), "parameters": json.dumps(work.run.sections), **counted.attributes}
        arrays = {name: tuple(variable) for name, variable in counted.histograms.items()}
        self.peaks = pd.DataFrame(counted.peaks)
        self.histograms = xr.Dataset(arrays, attrs=attributes)

    @cached_property
    def modes(self) -> pd.DataFrame:
        """One row for each rhythm, as in modes.tsv."""
        return pd.DataFrame(modes(self._work))

    @cached_property
    def events(self) -> dict[str, pd.DataFrame]:
        """Each detector's table, by its label."""
        return {w.detector: pd.DataFrame(events(w).table) for w in self._work.each_detector()}

    @cached_property
    def measures(self) -> pd.DataFrame:
        """Every scalar result, as in measures.tsv."""
        rows = long_rows(channel_summary(self._work)["rows"], self._work.channel)
        return pd.DataFrame(columns_from(list(rows), MEASURE_MEANINGS))

    def plot(self) -> "Figure":
        """The summary figure: the course of the night, the peaks, histograms and modes."""
        with shown_figure(SIZE) as figure:
            summary_figure(self._work)(figure)
        return figure

    def plot_cleaning(self) -> "Figure":
        """The mean heartbeat, and the spectrum before and after the cleaning."""
        with shown_figure(CLEANING_SIZE) as figure:
            cleaning_figure(self._work)(figure)
        return figure

    def plot_outlines(self, start: float, stop: float, ax: "Axes | None" = None) -> "Axes":
        """Draw the outlines of the peaks from `start` to `stop` seconds over their spectrogram."""
        return outlines_on(ax, self._work, start, stop)

    def __repr__(self) -> str:
        return f"<Analysis of {self._work.channel}: {len(self.peaks):,} peaks>"


class _ArrayInputs(RecordingInputs):
    def __init__(
        self, signal: Signal, ecg: Signal | None, scoring: Hypnogram | None, offset: float | None
    ) -> None:
        self._ecg = ecg
        self.channels, self._signals = (signal.channel,), {signal.channel: signal}
        self._duration = len(signal.data) / signal.sfreq
        placed = self._duration, details_of(signal).beginning, offset
        self._aligned = None if scoring is None else align(scoring, *placed)

    def signal(self, channel: str) -> Signal:
        return self._signals.pop(channel)  # it is loaded once, and a result need not hold it

    def ecg(self) -> Signal | None:
        ecg, self._ecg = self._ecg, None
        return ecg

    def span(self) -> tuple[float, float]:
        return 0.0, self._duration

    def hypnogram(self) -> tuple[Hypnogram, float] | None:
        return self._aligned


def analyze(
    signal: Any,
    hypnogram: Hypnogram | None = None,
    *,
    artifacts: Any = None,
    resample: float | str = 100.0,
    channel: str | None = None,
    ecg: Any = None,
    hypnogram_offset: float | None = None,
    threads: int = 1,
    progress: bool = False,
    **sections: Any,
) -> Analysis:
    """Take one channel through all that the workflow does: peaks, modes, events and measures.

    `signal` comes from `read_signal`, or is an `mne.io.Raw` of which `channel` is taken. With no
    `hypnogram`, all clean time counts as sleep. `resample` is a rate in Hz, or "native". The other
    keywords are sections of the config: `analyze(signal, hypnogram, peaks={"preset": "stable"})`.

    `artifacts` adds to the mask: one bool for each of the signal's samples, or a table of `onset`
    and `duration`. It may also be its section of the config, with those under the key `marked`.

    The heartbeat and steady lines are removed first, as by `clean_signal`, whose `ecg` this takes
    too. Of a Raw, `ecg` may be a label; by default it is the one ECG channel.
    """
    is_section = isinstance(artifacts, Mapping) and "onset" not in artifacts
    section = dict(artifacts) if is_section else {"marked": artifacts}
    marked = section.pop("marked", None)
    settings = Settings.parse({"signal": {"resample": resample}, "artifacts": section, **sections})
    if any(isinstance(o, Cnn) for o in settings.detectors.values()) and (
        problem := missing_torch()
    ):
        raise InputError(problem)
    threads = checked_threads(threads)
    recorded = _with_marked(_as_signal(signal, channel), marked)
    if _is_raw(signal) and isinstance(ecg, str | None):
        with ignoring_warnings():  # reading the EEG has told what is odd about the recording
            ecg = ecg_from(raw_source(signal), ecg)
    given = _ArrayInputs(
        recorded, checked_ecg(ecg, recorded), checked_hypnogram(hypnogram), hypnogram_offset
    )
    return Analysis(Work(Run(given, settings.plain(), threads, progress), recorded.channel))


def _is_raw(signal: Any) -> bool:
    return hasattr(signal, "ch_names") and hasattr(signal, "first_time")


def _as_signal(signal: Any, channel: str | None) -> Signal:
    if _is_raw(signal):
        return signal_from(raw_source(signal), channel)
    if not isinstance(signal, Signal):
        raise InputError(
            f"analyze takes a Signal or an mne Raw, not this {type(signal).__name__}. Use "
            "read_signal(path) for a file, and Signal(data, sfreq) for an array."
        )
    if channel not in (None, signal.channel):
        raise InputError("`channel` chooses from an mne Raw. Pass it to read_signal instead.")
    return signal


def _with_marked(signal: Signal, marked: Any) -> Signal:
    if marked is None:
        return signal
    if isinstance(marked, Mapping | pd.DataFrame):
        spans = spans_in(checked_events(marked))
    else:
        spans = runs_of(checked_mask(marked, len(signal.data))) / signal.sfreq
    return with_details(signal, bad_spans=np.vstack([details_of(signal).bad_spans, spans]))
