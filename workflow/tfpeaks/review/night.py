"""One channel's results, served a window at a time."""

import json
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np

from tfpeaks.core.arrays import Columns, Floats, accepted, bridged, rows_of, runs_of
from tfpeaks.core.errors import InputError
from tfpeaks.core.trace import Trace
from tfpeaks.methods.detectors.signals import Band, butterworth
from tfpeaks.methods.peaks.features import in_order_of_time
from tfpeaks.methods.peaks.options import PeakOptions
from tfpeaks.methods.peaks.segments import Segment
from tfpeaks.methods.spectral.night_spectra import night_background
from tfpeaks.methods.spectral.short_window import fastest_multitaper
from tfpeaks.pipeline.resumed import from_mask
from tfpeaks.pipeline.steps.features import peaks_in, search_of, segments_between
from tfpeaks.pipeline.steps.spectrogram import spectrogram
from tfpeaks.results.cleaning_files import read_removed
from tfpeaks.results.signal_files import read_artifacts, read_stored_hypnogram, read_trace
from tfpeaks.results.tsv import read_sidecar, read_table

MOST_COLUMNS = 1500  # of the spectrogram, sent to the browser for one window
MOST_POINTS = 12_000  # of each signal, sent to the browser for one window
FILTER_MARGIN = 3.0  # seconds on each side of a window, in which the filter settles
ON_SCALE = 99.97  # per cent of the night's clean samples that the µV axes hold


def _corners(outline: Floats) -> Floats:
    """Return the same closed line, without the points inside its straight stretches."""
    turns = np.abs(np.diff(outline, 2, axis=0)).max(axis=1) > 1e-6
    return outline[np.r_[True, turns, False]]


class ReviewedNight:
    """The signal, spectrogram, TF-peaks and events of one analysed channel."""

    def __init__(self, folder: Path, detectors: list[str]) -> None:
        """Read a channel's results folder, with the events of those detectors that ran."""
        names = "signal.nc", "artifacts.tsv", "../hypnogram.tsv", "peaks.tsv"
        files = [folder / name for name in names]
        signal, artifacts, stages, peaks = files
        if not all(path.exists() for path in files):
            raise InputError(f"{folder} has no results yet. Do `tfpeaks run` first.")
        self.trace = read_trace(signal)
        self.hypnogram = read_stored_hypnogram(stages)
        self._removed = read_removed(signal)
        stored_artifacts = read_artifacts(artifacts, self.trace)
        mask = stored_artifacts.mask
        self._background = night_background(self.trace, mask, self.hypnogram)
        self._clean = ~mask & ~np.isnan(self.trace.data)
        self.artifacts = self.trace.start + runs_of(mask) / self.trace.sfreq
        stored_options = read_sidecar(peaks)["parameters"]["peaks"]
        self._options = PeakOptions.parse(
            stored_options | {"outlines": True, "keep_rejected": False}
        )
        self._work = from_mask(self.trace, stored_artifacts.outside_baseline, self._options)
        self._spectrogram = spectrogram(self._work)
        self.grid = self._spectrogram.grid
        self._search = search_of(self._work, self._options)
        self._peaks_of = lru_cache(maxsize=64)(self._find_peaks)
        self.reach = lru_cache(maxsize=8)(self._reach)
        paths = {label: folder / "events" / f"{label}.tsv" for label in detectors}
        self.events = {
            label: accepted(read_table(path)[0]) for label, path in paths.items() if path.exists()
        }

    @property
    def was_cleaned(self) -> bool:
        """Whether the signal as recorded differs from the one that was analysed."""
        return self._removed is not None

    @cached_property
    def _recorded(self) -> Trace:
        if self._removed is None:
            return self.trace
        return replace(self.trace, data=self.trace.data + self._removed)

    @cached_property
    def _recorded_power(self) -> Callable[[int, int], Floats]:
        return fastest_multitaper(self._recorded, self._options).power

    def decibels(
        self, start: float, stop: float, as_recorded: bool = False
    ) -> tuple[Floats, tuple[float, float], tuple[float, float]]:
        """Return the spectrogram between two times, with its extent in seconds and in Hz.

        The levels are [frequency, time], in dB re 1 µV²/Hz. Every second frequency is kept, and the
        columns of a long window are averaged in groups.
        """
        grid = self.grid
        first, last = np.clip(
            grid.columns_between(start, stop), [0, 1], [grid.columns - 1, grid.columns]
        )
        power_of = self._recorded_power if as_recorded else self._spectrogram.power
        power = power_of(int(first), int(max(last, first + 1)))[:, ::2]
        pooled = -(-len(power) // MOST_COLUMNS)  # columns in a group: the quotient, rounded up
        columns = len(power) // pooled
        power = power[: columns * pooled].reshape(columns, pooled, -1).mean(axis=1)
        times = grid.time_of(first + np.array([0, columns * pooled]) - 0.5)
        frequencies = grid.frequency_of(np.array([-1, 2 * power.shape[1] - 1]))
        levels = 10 * np.log10(np.where(power > 0, power, np.nan)).T
        return np.ascontiguousarray(levels), (times[0], times[1]), (frequencies[0], frequencies[1])

    def _filtered(self, raw: Floats, band: Band) -> Floats:
        return butterworth(bridged(raw, np.isnan(raw)), self.trace.sfreq, band, 4, "bandpass")

    def _reach(self, band: Band) -> list[float]:
        """Return the µV that hold nearly all of the raw and of the band-passed night.

        All pages share this scale, so that amplitudes can be compared by eye.
        """
        raw = self.trace.data
        used = self._clean if self._clean.any() else slice(None)
        levels = (np.abs(values[used]) for values in (raw, self._filtered(raw, band)))
        return [float(np.fmax(np.nanpercentile(level, ON_SCALE), 1)) for level in levels]

    def signal(self, start: float, stop: float, band: Band, as_recorded: bool = False) -> Columns:
        """Return `time` in seconds, and the `raw` and `band`-passed signal in µV.

        The columns reach a little beyond `start` and `stop`. A long window keeps only the extremes
        of each short stretch.
        """
        trace = self._recorded if as_recorded else self.trace
        first, last = trace.first_sample_from([start - FILTER_MARGIN, stop + FILTER_MARGIN])
        raw = trace.data[first:last]
        series = {
            "time": trace.start + np.arange(first, last) / trace.sfreq,
            "raw": raw,
            "band": np.where(np.isnan(raw), np.nan, self._filtered(raw, band)).astype(np.float32),
        }
        if len(raw) <= MOST_POINTS:
            return series
        starts = np.arange(0, len(raw), 2 * len(raw) // MOST_POINTS + 1)
        return {
            name: np.c_[np.minimum.reduceat(v, starts), np.maximum.reduceat(v, starts)].ravel()
            for name, v in series.items()
        }

    def _find_peaks(self, segment: Segment) -> Columns:
        """Return a segment's TF-peaks, with each outline's coordinates as JSON text."""
        peaks = peaks_in(self._work, [segment], self._options)
        outlines = [_corners(outline).round(3) for outline in peaks.pop("outline")]
        del peaks["pixels"]
        peaks |= self._background.judged(self.trace, peaks)
        for axis, name in enumerate(["times", "frequencies"]):
            texts = [json.dumps(outline[:, axis].tolist()) for outline in outlines]
            peaks[name] = np.array(texts, dtype=object)
        return peaks

    def peaks(self, start: float, stop: float) -> Columns:
        """Return the TF-peaks that overlap these seconds, in order of time.

        They equal the stored peaks, and are found again to get the `times` and `frequencies` of
        their outlines.
        """
        near = segments_between(self._search, start, stop)
        peaks = in_order_of_time(map(self._peaks_of, near))
        return rows_of(peaks, (peaks["time_min"] < stop) & (peaks["time_max"] > start))

    def events_between(self, label: str, start: float, stop: float) -> Columns:
        """Return the accepted events of the detector `label` that overlap these seconds."""
        table = self.events[label]
        return rows_of(
            table, (table["onset"] < stop) & (table["onset"] + table["duration"] > start)
        )
