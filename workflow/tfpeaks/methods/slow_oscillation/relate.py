"""Place each peak in the night: its stage, SO-power and SO-phase, and the histograms of all."""

from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Columns
from tfpeaks.core.errors import warn
from tfpeaks.core.hypnogram import Hypnogram, in_stages, stage_at
from tfpeaks.core.variables import Variables
from tfpeaks.methods.slow_oscillation.histograms import histograms
from tfpeaks.methods.slow_oscillation.options import HistogramOptions
from tfpeaks.methods.slow_oscillation.series import SlowOscillation
from tfpeaks.methods.spectral.reach import Reach

NO_HYPNOGRAM = "no hypnogram: all clean time counts as sleep"


class Related(NamedTuple):
    peaks: Columns
    histograms: Variables
    attributes: dict[str, str]


def relate_to_slow_oscillation(
    peaks: Columns,
    reach: Reach,
    slow: SlowOscillation,
    hypnogram: Hypnogram | None,
    options: HistogramOptions,
) -> Related:
    time, frequency = peaks["time"], peaks["frequency"]
    counted = in_stages(slow.trace, hypnogram, options.stages) & ~slow.artifacts & ~reach.blind
    if not counted.any():
        warn(f"there is no clean time in {', '.join(options.stages)}, so the histograms are empty.")

    stage = stage_at(hypnogram, time)
    artifact = slow.artifacts[slow.trace.nearest_sample(time)]
    so_power, so_phase = slow.power_at(time), slow.phase_at(time)
    low, high = options.frequency_range
    if high > reach.band[1] or low < reach.band[0]:
        warn(
            "the spectrogram's edges leave only {:g} to {:g} Hz in which peaks can be counted in "
            "full. Rows and bands that reach outside are missing.".format(*reach.band)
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
        histograms(*chosen, slow, counted, reach.band, options),
        {
            "counted_time": NO_HYPNOGRAM if hypnogram is None else ", ".join(options.stages),
            "normalization": slow.power.normalization,
        },
    )
