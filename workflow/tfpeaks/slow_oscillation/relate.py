"""Place each peak in the night: its stage, SO-power and SO-phase, and the histograms of all."""

from typing import NamedTuple

import numpy as np

from tfpeaks.arrays import Columns
from tfpeaks.errors import warn
from tfpeaks.hypnogram import Hypnogram, in_stages, stage_at
from tfpeaks.slow_oscillation.histograms import histograms
from tfpeaks.slow_oscillation.options import HistogramOptions
from tfpeaks.slow_oscillation.series import SlowOscillation
from tfpeaks.variables import Variables

CUT_PEAKS = 1.5  # Hz below the spectrogram's top, within which that edge cuts peaks
NO_HYPNOGRAM = "no hypnogram: all clean time counts as sleep"


class Related(NamedTuple):
    peaks: Columns
    histograms: Variables
    attributes: dict[str, str]


def relate_to_slow_oscillation(
    peaks: Columns,
    seen: tuple[float, float],
    slow: SlowOscillation,
    hypnogram: Hypnogram | None,
    options: HistogramOptions,
) -> Related:
    """`seen` is the range of frequencies in which peaks were looked for."""
    time, frequency = peaks["time"], peaks["frequency"]
    counted = in_stages(slow.trace, hypnogram, options.stages) & ~slow.artifacts
    if not counted.any():
        warn(f"there is no clean time in {', '.join(options.stages)}, so the histograms are empty.")

    stage = stage_at(hypnogram, time)
    artifact = slow.artifacts[slow.trace.nearest_sample(time)]
    so_power, so_phase = slow.power_at(time), slow.phase_at(time)
    low, high = options.frequency_range
    if high > seen[1] - CUT_PEAKS:
        warn(
            f"peaks were looked for only up to {seen[1]:g} Hz. The histograms' rows above that are "
            f"missing, and those from {seen[1] - CUT_PEAKS:g} Hz count too few: do not compare "
            "them."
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
    chosen = frequency[included], so_power[included], so_phase[included]
    return Related(
        peaks | placed,
        histograms(*chosen, slow, counted, seen, options),
        {
            "counted_time": NO_HYPNOGRAM if hypnogram is None else ", ".join(options.stages),
            "normalization": slow.power.normalization,
        },
    )
