"""Samples that are no signal: missing, flat or clipped. Resampling would hide them."""

import math

import numpy as np

from tfpeaks.arrays import Floats, Integers, Mask, mask_of, runs_of
from tfpeaks.preprocess.options import DefectOptions

SOUND, CLIPPED, FLAT, MISSING = range(4)
DEFECT_NAMES = "sound clipped flat missing"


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
