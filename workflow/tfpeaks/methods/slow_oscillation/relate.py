"""Place each peak in the night: its stage, SO-power and SO-phase, and the histograms of all."""

from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Columns, Floats, Mask, rows_of
from tfpeaks.core.errors import warn
from tfpeaks.core.hypnogram import Hypnogram, in_stages, stage_at
from tfpeaks.core.variables import Variables, variable
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.methods.slow_oscillation.histograms import CLEAR_PREFIX, SO_AXES, Bins, Counter
from tfpeaks.methods.slow_oscillation.options import HistogramOptions
from tfpeaks.methods.slow_oscillation.series import SlowOscillation
from tfpeaks.methods.spectral.background import Background
from tfpeaks.methods.spectral.reach import Reach
from tfpeaks.methods.spectral.sizes import OFFSETS, rates_by_size

NO_HYPNOGRAM = "no hypnogram: all clean time counts as sleep"
FEWEST_CLEAR = 10  # in a row of shares; the chance patterns of fewer would swamp a comparison


class Related(NamedTuple):
    """The peaks with their place in the night, their histograms, and how those were made."""

    peaks: Columns
    histograms: Variables
    attributes: dict[str, str]


def counted_time(
    slow: SlowOscillation, hypnogram: Hypnogram | None, reach: Reach, stages: tuple[str, ...]
) -> Mask:
    """Return the samples that the histograms count: in `stages`, clean, and clear of gaps."""
    return in_stages(slow.trace, hypnogram, stages) & ~slow.artifacts & ~reach.blind


def relate_to_slow_oscillation(
    peaks: Columns,
    reach: Reach,
    background: Background,
    slow: SlowOscillation,
    hypnogram: Hypnogram | None,
    options: HistogramOptions,
) -> Related:
    """Return the peaks with further columns, and the histograms of all and of the clear peaks.

    The columns are `stage`, `artifact`, `so_power`, `so_phase`, `in_histogram`, `snr`, `clear` and
    `excess`.
    """
    time = peaks["time"]
    frequency = peaks["refined_frequency" if options.use_refined_frequency else "frequency"]
    counted = counted_time(slow, hypnogram, reach, options.stages)
    if not counted.any():
        warn(
            WarningKind.NO_CLEAN_TIME,
            f"there is no clean time in {', '.join(options.stages)}, so the histograms are empty.",
        )

    stage = stage_at(hypnogram, time)
    artifact = slow.artifacts[slow.trace.nearest_sample(time)]
    so_power, so_phase = slow.power_at(time), slow.phase_at(time)
    low, high = options.frequency_range
    if high > reach.band[1] or low < reach.band[0]:
        warn(
            WarningKind.BAND_NARROWED,
            "the spectrogram's edges leave only {:g} to {:g} Hz in which peaks can be counted in "
            "full. Rows and bands that reach outside are missing.".format(*reach.band),
        )
    included = ~artifact & (frequency >= low) & (frequency < high)
    if hypnogram is not None:
        included &= np.isin(stage, options.stages)
    if "rejected" in peaks:
        included &= peaks["rejected"] == ""

    placed = {
        "stage": stage,
        "artifact": artifact,
        "so_power": so_power,
        "so_phase": so_phase,
        "in_histogram": included,
    }
    peaks = peaks | placed | background.judged(slow.trace, peaks)
    peaks["refined_frequency"] = peaks.pop("refined_frequency")  # new columns come last
    peaks["excess"] = background.excess(peaks, peaks["snr"])
    counter = Counter(slow, counted, options)
    coordinates = {"frequency": frequency} | {axis: peaks[axis] for axis in SO_AXES}
    lower, upper = counter.rows.lower, counter.rows.upper
    # The rows in which all peaks can be counted, and those in which clear peaks can be too.
    seen = (lower >= reach.band[0] - 1e-6) & (upper <= reach.band[1] + 1e-6)
    judged = seen & background.covers(lower, upper) & (background.amplifier.high_pass is None)
    all_peaks = rows_of(coordinates, included)
    clear_peaks = rows_of(coordinates, included & peaks["clear"])
    histograms = counter.axes() | counter.histograms(all_peaks, seen)
    histograms |= counter.histograms(clear_peaks, judged, CLEAR_PREFIX, FEWEST_CLEAR)
    levels = background.typical_levels(slow.trace, counted, zip(lower, upper, strict=True))
    histograms |= _by_size(
        frequency[included],
        peaks["excess"][included],
        counter.rows,
        np.where(judged, levels, np.nan),
        slow.trace.minutes(counted),
    )
    return Related(
        peaks,
        histograms,
        {
            "counted_time": NO_HYPNOGRAM if hypnogram is None else ", ".join(options.stages),
            "normalization": slow.power.normalization,
        },
    )


def _by_size(
    frequency: Floats, excess: Floats, rows: Bins, levels: Floats, minutes: float
) -> Variables:
    """Return what a comparison needs to count each row's peaks at one size for all nights."""
    rates = [
        rates_by_size(excess[(frequency >= low) & (frequency < high)], level, minutes)
        for low, high, level in zip(rows.lower, rows.upper, levels, strict=True)
    ]
    from_clear = "excess, from what a clear peak needs on the row's background"
    return {
        "peak_size": variable("peak_size", OFFSETS.astype(float), "dB", from_clear),
        "background_level": variable("frequency", levels, "dB re 1 µV²/Hz", "median background"),
        "size_rate": variable(
            "frequency peak_size", np.array(rates), "1/min", "peaks, clear or not, above that size"
        ),
    }
