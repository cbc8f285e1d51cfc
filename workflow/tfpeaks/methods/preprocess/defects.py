"""Samples that are no signal: missing, flat, clipped or marked. Resampling would hide them."""

import math
from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats, Integers, Mask, bridged, counts_in, mask_of, runs_of
from tfpeaks.methods.preprocess.options import DefectOptions

SOUND, CLIPPED, FLAT, MISSING, MARKED, BRIDGED = range(6)
DEFECT_NAMES = "sound clipped flat missing marked bridged"
CROWD_SECONDS, CROWDED = 1.0, 0.1  # on each side of a gap; the share missing there


class Artifacts(NamedTuple):
    """By sample."""

    mask: Mask
    silent: Mask  # these two are part of the mask
    noisy: Mask
    scored: Mask

    @property
    def outside_baseline(self) -> Mask:
        left_out = self.mask | ~self.scored
        return self.mask if left_out.all() else left_out


def is_unusable(defects: Integers) -> Mask:
    return (defects != SOUND) & (defects != BRIDGED)


def is_dropout(defects: Integers) -> Mask:
    """Devices fill what they lose with nothing, or with a constant."""
    return (defects == MISSING) | (defects == FLAT)


def with_short_gaps_bridged(
    data: Floats, sfreq: float, options: DefectOptions
) -> tuple[Floats, Mask]:
    """The samples, and which of them were made up. Many lines in a row would be a low-pass."""
    missing = np.isnan(data)
    gaps = runs_of(missing)
    if len(gaps) == 0:
        return data, missing
    around = gaps + round(CROWD_SECONDS * sfreq) * np.array([-1, 1])
    short = np.diff(gaps).ravel() <= options.bridge_seconds * sfreq + 0.01
    short &= (counts_in(around, missing) <= CROWDED * np.diff(around).ravel()) & ~missing.all()
    filled = mask_of(gaps[short], len(data))
    return np.where(filled, bridged(data, missing), data), filled


def find_defects(data: Floats, sfreq: float, options: DefectOptions) -> Integers:
    """The worst defect of each sample."""
    defects = np.full(len(data), SOUND, dtype=np.int8)
    missing = ~np.isfinite(data)
    if not missing.all():
        at_limit = (data == np.nanmax(data)) | (data == np.nanmin(data))
        repeats = data[1:] == data[:-1]
        defects[_repeated(repeats & at_limit[1:], options.clipped_samples)] = CLIPPED
        defects[_repeated(repeats, math.ceil(options.flat_seconds * sfreq - 0.01))] = FLAT
    defects[missing] = MISSING
    return defects


def _repeated(repeats: Mask, samples: int) -> Mask:
    """Runs of at least so many equal samples; `repeats[i]` says that sample i + 1 equals i."""
    runs = runs_of(repeats) + np.array([0, 1])
    return mask_of(runs[runs[:, 1] - runs[:, 0] >= samples], len(repeats) + 1)
