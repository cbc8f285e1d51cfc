"""`analyze`: everything that the workflow does for one channel, in memory."""

import json
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from tfpeaks.api.arguments import checked_ecg, checked_hypnogram, checked_threads
from tfpeaks.api.array_inputs import (
    ArrayInputs,
    as_signal,
    event_markers,
    is_raw,
    named_signals,
    with_marked,
)
from tfpeaks.api.peaks import outlines_on
from tfpeaks.core.errors import InputError, ignoring_warnings
from tfpeaks.core.hypnogram import Hypnogram
from tfpeaks.core.variables import Variables
from tfpeaks.measures.families import MEASURE_MEANINGS, PERIOD_MEANING, long_period_rows, long_rows
from tfpeaks.methods.detectors.two_step.options import Cnn, missing_torch
from tfpeaks.pipeline.settings import Settings
from tfpeaks.pipeline.step import Run, Work
from tfpeaks.pipeline.steps.channel_summary import channel_summary
from tfpeaks.pipeline.steps.cleaning_figure import cleaning_figure
from tfpeaks.pipeline.steps.events import events as events_step
from tfpeaks.pipeline.steps.histograms import histograms
from tfpeaks.pipeline.steps.locked import locked_by_entry
from tfpeaks.pipeline.steps.modes import modes
from tfpeaks.pipeline.steps.summary_figure import summary_figure
from tfpeaks.pipeline.steps.timing import timing
from tfpeaks.pipeline.steps.waveforms import waveforms
from tfpeaks.plots.cleaning import SIZE as CLEANING_SIZE
from tfpeaks.plots.page import shown_figure
from tfpeaks.plots.summary import SIZE
from tfpeaks.plots.waveforms import NIGHT_SIZE, draw_night_waveforms
from tfpeaks.readers.signals.mne_formats import raw_source
from tfpeaks.readers.signals.reader import ecg_from
from tfpeaks.results.stamp import stamp
from tfpeaks.results.tsv import columns_from

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Analysis:
    """The results of one channel, as `analyze` returns them.

    All but the peaks and the histograms is computed when it is first asked for.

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
        self.peaks = pd.DataFrame(counted.peaks)
        self.histograms = _dataset(counted.histograms).assign_attrs(attributes)

    @cached_property
    def modes(self) -> pd.DataFrame:
        """A DataFrame with one row for each rhythm, as in modes.tsv."""
        return pd.DataFrame(modes(self._work))

    @cached_property
    def events(self) -> dict[str, pd.DataFrame]:
        """A DataFrame for each detector, by its label, as `detect_events` gives it."""
        return {w.detector: pd.DataFrame(events_step(w).table) for w in self._work.each_detector()}

    @cached_property
    def measures(self) -> pd.DataFrame:
        """A DataFrame with one row for each scalar result, as in measures.tsv."""
        rows = long_rows(channel_summary(self._work).rows, self._work.channel)
        return pd.DataFrame(columns_from(list(rows), MEASURE_MEANINGS))

    @cached_property
    def measures_by_period(self) -> pd.DataFrame:
        """A DataFrame like `measures` with a column `period`, as in measures_by_period.tsv."""
        rows = long_period_rows(channel_summary(self._work).rows_by_period, self._work.channel)
        return pd.DataFrame(columns_from(rows, MEASURE_MEANINGS | PERIOD_MEANING))

    @cached_property
    def timing(self) -> xr.Dataset:
        """A Dataset with the `rebound` by lag and the `infraslow` spectrum, as in timing.nc."""
        return _dataset(timing(self._work).curves)

    @cached_property
    def locked(self) -> dict[str, xr.Dataset]:
        """A Dataset of the rates by lag for each entry of `locked`, as in locked/{entry}.nc."""
        return {
            name: _dataset(each.variables) for name, each in locked_by_entry(self._work).items()
        }

    @cached_property
    def waveforms(self) -> xr.Dataset:
        """A Dataset with each detector's mean `spindle` or `slow_wave`, as in waveforms.nc."""
        return _dataset(waveforms(self._work))

    def plot_waveforms(self) -> "Figure":
        """Draw the mean spindle, and the mean slow wave with the sigma power around it.

        Returns
        -------
        matplotlib.figure.Figure
            The figure of waveforms.png.

        Examples
        --------
        >>> import tfpeaks
        >>> signal = tfpeaks.read_signal("night1.edf", "C3-M2")
        >>> figure = tfpeaks.analyze(signal).plot_waveforms()
        """
        with shown_figure(NIGHT_SIZE) as figure:
            draw_night_waveforms(figure, waveforms(self._work), self._work.channel)
        return figure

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


def _dataset(variables: Variables) -> xr.Dataset:
    return xr.Dataset({name: tuple(variable) for name, variable in variables.items()})


def analyze(
    signal: Any,
    hypnogram: Hypnogram | None = None,
    *,
    artifacts: Any = None,
    resample: float | str = 100.0,
    channel: str | None = None,
    ecg: Any = None,
    events: Any = None,
    other_channels: Any = (),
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
    events : DataFrame, list of float, str or Path, optional
        The onsets for `locked`: a table of `onset` in seconds and `label`, just the seconds, or a
        file. A label that is not there is looked for among the recording's own markers.
    other_channels : list or dict of Signal, optional
        More channels of the recording, as from `read_signals`. They show how far each spindle
        spreads, and are there for `so_phase` and `locked` to name. A channel of a Raw that those
        name is found by itself.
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
    if events is not None and not settings.marker_entries:
        raise InputError(
            '`events` needs an entry that locks to them: locked={"tones": {"to": "tone", '
            '"response": [1, 2]}}.'
        )
    if any(isinstance(o, Cnn) for o in settings.detectors.values()) and (
        problem := missing_torch()
    ):
        raise InputError(problem)
    threads = checked_threads(threads)
    recorded = with_marked(as_signal(signal, channel), marked)
    if is_raw(signal) and isinstance(ecg, str | None):
        with ignoring_warnings():  # reading the EEG has told what is odd about the recording
            ecg = ecg_from(raw_source(signal), ecg)
    inputs = ArrayInputs(
        [recorded, *named_signals(signal, recorded, other_channels, settings.named_channels)],
        checked_ecg(ecg, recorded),
        checked_hypnogram(hypnogram),
        hypnogram_offset,
        event_markers(signal, recorded, events) if settings.marker_entries else [],
    )
    return Analysis(Work(Run(inputs, settings.plain(), threads, progress), recorded.channel))
