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
    """The results of one channel, as `analyze` returns them.

    The `modes`, `events` and `measures` are computed when they are first asked for.

    Attributes
    ----------
    peaks : DataFrame
        One row for each TF-peak, with the columns of peaks.tsv: those of `find_peaks`, and the
        `stage`, `so_power` and `so_phase` (rad) at its time.
    histograms : xarray.Dataset
        The variables of histograms.nc, such as `so_power_histogram` (peaks a minute) and
        `so_phase_histogram` (shares of a row).

    Examples
    --------
    >>> import tfpeaks
    >>> signal = tfpeaks.read_signal("night1.edf", "C3-M2")
    >>> hypnogram = tfpeaks.read_hypnogram("night1_stages.csv")
    >>> result = tfpeaks.analyze(signal, hypnogram)
    >>> result.histograms.so_power_histogram.dims
    ('frequency', 'so_power')
    >>> list(result.events)
    ['sigma_peaks', 'moelle2011', 'aasm_massimini2004']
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
        """A DataFrame with one row for each rhythm, as in modes.tsv."""
        return pd.DataFrame(modes(self._work))

    @cached_property
    def events(self) -> dict[str, pd.DataFrame]:
        """A DataFrame for each detector, by its label, as `detect_events` gives it."""
        return {w.detector: pd.DataFrame(events(w).table) for w in self._work.each_detector()}

    @cached_property
    def measures(self) -> pd.DataFrame:
        """A DataFrame with one row for each scalar result, as in measures.tsv."""
        rows = long_rows(channel_summary(self._work)["rows"], self._work.channel)
        return pd.DataFrame(columns_from(list(rows), MEASURE_MEANINGS))

    def plot(self) -> "Figure":
        """Draw the night on one page: its course, its peaks, its histograms and its modes.

        Returns
        -------
        matplotlib.figure.Figure
            The figure of summary.png.

        Examples
        --------
        >>> import tfpeaks
        >>> signal = tfpeaks.read_signal("night1.edf", "C3-M2")
        >>> hypnogram = tfpeaks.read_hypnogram("night1_stages.csv")
        >>> result = tfpeaks.analyze(signal, hypnogram)
        >>> result.plot().savefig("night1.pdf")
        """
        with shown_figure(SIZE) as figure:
            summary_figure(self._work)(figure)
        return figure

    def plot_cleaning(self) -> "Figure":
        """Draw the mean heartbeat, and the spectrum before and after the cleaning.

        Returns
        -------
        matplotlib.figure.Figure
            The figure of cleaning.png.

        Examples
        --------
        >>> import tfpeaks
        >>> signal = tfpeaks.read_signal("night1.edf", "C3-M2")
        >>> hypnogram = tfpeaks.read_hypnogram("night1_stages.csv")
        >>> result = tfpeaks.analyze(signal, hypnogram)
        >>> figure = result.plot_cleaning()
        """
        with shown_figure(CLEANING_SIZE) as figure:
            cleaning_figure(self._work)(figure)
        return figure

    def plot_outlines(self, start: float, stop: float, ax: "Axes | None" = None) -> "Axes":
        """Draw the outlines of the peaks over a stretch of their spectrogram.

        Parameters
        ----------
        start, stop : float
            The stretch to draw, in seconds from the first sample.
        ax : matplotlib.axes.Axes, optional
            Where to draw. The default is a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> import tfpeaks
        >>> signal = tfpeaks.read_signal("night1.edf", "C3-M2")
        >>> hypnogram = tfpeaks.read_hypnogram("night1_stages.csv")
        >>> result = tfpeaks.analyze(signal, hypnogram)
        >>> axes = result.plot_outlines(120, 140)
        """
        return outlines_on(ax, self._work, start, stop)

    def __repr__(self) -> str:
        return f"<Analysis of {self._work.channel}: {len(self.peaks):,} peaks>"


class _ArrayInputs(RecordingInputs):
    """A caller's signal and stages, as the steps ask for them."""

    def __init__(
        self, signal: Signal, ecg: Signal | None, scoring: Hypnogram | None, offset: float | None
    ) -> None:
        self._ecg = ecg
        self.channels = (signal.channel,)
        self._signals = {signal.channel: signal}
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
    """Take one channel through all that the workflow does.

    The signal is resampled, cleaned of heartbeats and steady lines, and masked. Then its peaks are
    found and related to the slow oscillation.

    Parameters
    ----------
    signal : Signal or mne.io.Raw
        The EEG, from `read_signal` or `Signal(data, sfreq)`.
    hypnogram : Hypnogram, optional
        The stages; YASA's Hypnogram and the table of `to_frame` are taken too. Without them, all
        clean time counts as sleep.
    artifacts : array of bool, DataFrame or dict, optional
        What to mask besides what is found: one bool for each sample, or a table of `onset` and
        `duration` in seconds. A dict is the config's section `artifacts`, with those under the key
        `marked`.
    resample : float or "native"
        The rate of the analysis, in Hz.
    channel : str, optional
        The label or derivation to take from a Raw.
    ecg : Signal, array or str, optional
        An ECG, as for `clean_signal`, or its label in a Raw. The default is the recording's one ECG
        channel.
    hypnogram_offset : float, optional
        Seconds from the first sample to the hypnogram's time 0. It overrides the files' clock
        times.
    threads : int
        Threads for finding the peaks. The result does not depend on them.
    progress : bool
        Whether to show a progress bar.
    **sections
        Sections of the config, such as `peaks={"preset": "stable"}`.

    Returns
    -------
    Analysis
        Its `peaks`, `histograms`, `modes`, `events` and `measures` hold what the workflow's files
        do, and its `plot` methods draw them.

    Examples
    --------
    >>> import tfpeaks
    >>> signal = tfpeaks.read_signal("night1.edf", "C3-M2")
    >>> hypnogram = tfpeaks.read_hypnogram("night1_stages.csv")
    >>> result = tfpeaks.analyze(signal, hypnogram)
    >>> clear = result.peaks.query("clear and stage == 'N2' and 12 <= frequency < 16")
    >>> round(clear.refined_frequency.median() * 2) / 2
    13.5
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
    inputs = _ArrayInputs(
        recorded, checked_ecg(ecg, recorded), checked_hypnogram(hypnogram), hypnogram_offset
    )
    return Analysis(Work(Run(inputs, settings.plain(), threads, progress), recorded.channel))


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
