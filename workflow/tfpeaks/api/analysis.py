"""`analyze`: everything that the workflow does for one channel, in memory."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from tfpeaks.api.arguments import checked_events, checked_hypnogram, checked_threads
from tfpeaks.api.peaks import outlines_on
from tfpeaks.arrays import runs_of, spans_in
from tfpeaks.errors import InputError, warn
from tfpeaks.hypnogram import Hypnogram, scored_time
from tfpeaks.io.results.stamp import stamp
from tfpeaks.io.scoring.align import align
from tfpeaks.io.signals.mne_formats import raw_source
from tfpeaks.io.signals.reader import signal_from
from tfpeaks.peaks.options import PeakOptions, warn_if_unfit_for_phase
from tfpeaks.peaks.pipeline import live_spectrogram, peaks_in
from tfpeaks.peaks.segments import split_into_segments
from tfpeaks.preprocess.artifacts import find_mask
from tfpeaks.preprocess.defects import SOUND, is_unusable
from tfpeaks.preprocess.prepare import amplitude_problem, prepare
from tfpeaks.settings import Settings
from tfpeaks.signal import Signal, checked_mask
from tfpeaks.slow_oscillation.measure import measure_slow_oscillation
from tfpeaks.slow_oscillation.relate import Related, relate_to_slow_oscillation
from tfpeaks.slow_oscillation.series import SlowOscillation
from tfpeaks.spectral.reach import reach_of
from tfpeaks.spectral.spectrogram import Spectrogram

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """What `analyze` returns: `peaks` as in peaks.tsv, and `histograms` as in histograms.nc."""

    peaks: pd.DataFrame
    histograms: xr.Dataset
    _title: str
    _hypnogram: Hypnogram | None
    _slow: SlowOscillation
    _related: Related
    _spectrogram: Spectrogram
    _options: PeakOptions

    def plot(self) -> "Figure":
        """The summary figure: the course of the night, the peaks and both histograms."""
        from tfpeaks.plots.page import shown_figure
        from tfpeaks.plots.summary import SIZE, draw_summary

        with shown_figure(SIZE) as figure:
            tables = self._related.peaks, self._related.histograms
            draw_summary(figure, self._title, self._hypnogram, self._slow, *tables)
        return figure

    def plot_outlines(self, start: float, stop: float, ax: "Axes | None" = None) -> "Axes":
        """Draw the outlines of the peaks from `start` to `stop` seconds over their spectrogram."""
        return outlines_on(ax, self._spectrogram, start, stop, self._options)

    def __repr__(self) -> str:
        return f"<Analysis of {self._title}: {len(self.peaks):,} peaks>"


def analyze(
    signal: Any,
    hypnogram: Hypnogram | None = None,
    *,
    artifacts: Any = None,
    resample: float | str = 100.0,
    channel: str | None = None,
    hypnogram_offset: float | None = None,
    threads: int = 1,
    progress: bool = False,
    **sections: Any,
) -> Analysis:
    """Resample one channel, mask its artifacts, find its peaks and build both histograms.

    `signal` comes from `read_signal`, or is an `mne.io.Raw` of which `channel` is taken. With no
    `hypnogram`, all clean time counts as sleep. `resample` is a rate in Hz, or "native". The other
    keywords are sections of the config: `analyze(signal, hypnogram, peaks={"preset": "stable"})`.

    `artifacts` adds to the mask: one bool for each of the signal's samples, or a table of `onset`
    and `duration`. It may also be its section of the config, with those under the key `marked`.
    """
    is_section = isinstance(artifacts, Mapping) and "onset" not in artifacts
    section = dict(artifacts) if is_section else {"marked": artifacts}
    marked = section.pop("marked", None)
    settings = Settings.parse({"signal": {"resample": resample}, "artifacts": section, **sections})
    threads = checked_threads(threads)
    recorded = _with_marked(_as_signal(signal, channel), marked)
    hypnogram = _aligned(hypnogram, recorded, hypnogram_offset)
    warn_if_unfit_for_phase(settings.peaks)

    trace, defects = prepare(recorded, settings.signal, settings.artifacts)
    if problem := amplitude_problem(trace, defects == SOUND):
        warn(problem)
    found = find_mask(
        trace, is_unusable(defects), scored_time(trace, hypnogram), settings.artifacts
    )
    slow = measure_slow_oscillation(
        trace, found.mask, hypnogram, settings.so_power, settings.so_phase
    )
    spectrogram = live_spectrogram(trace, found.outside_baseline, settings.peaks, threads, progress)
    segments = split_into_segments(spectrogram.grid, settings.peaks)
    peaks = peaks_in(spectrogram, segments, settings.peaks, threads, progress)
    reach = reach_of(trace, settings.peaks)
    related = relate_to_slow_oscillation(peaks, reach, slow, hypnogram, settings.histograms)

    attributes = {**stamp(), "parameters": json.dumps(settings.plain()), **related.attributes}
    histograms = xr.Dataset({k: tuple(v) for k, v in related.histograms.items()}, attrs=attributes)
    drawn_from = recorded.channel, hypnogram, slow, related, spectrogram, settings.peaks
    return Analysis(pd.DataFrame(related.peaks), histograms, *drawn_from)


def _as_signal(signal: Any, channel: str | None) -> Signal:
    if hasattr(signal, "ch_names") and hasattr(signal, "first_time"):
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
    return replace(signal, _marked=np.vstack([signal._marked, spans]))


def _aligned(hypnogram: Any, signal: Signal, offset: float | None) -> Hypnogram | None:
    scoring = checked_hypnogram(hypnogram)
    if scoring is None:
        return None
    return align(scoring, len(signal.data) / signal.sfreq, signal._beginning, offset)[0]
