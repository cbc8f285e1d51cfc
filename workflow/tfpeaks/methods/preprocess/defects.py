"""Samples that are no signal: missing, flat, clipped or marked. Resampling would hide them."""

import math
from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats, Integers, Mask, bridged, counts_in, mask_of, runs_of
from tfpeaks.methods.preprocess.options import DefectOptions

SOUND, CLIPPED, FLAT, MISSING, MARKED, BRIDGED = range(6)  # the codes of a sample's defect
DEFECT_NAMES = "sound clipped flat missing marked bridged"  # in the order of the codes
CROWD_SECONDS = 1.0  # on each side of a gap
CROWDED = 0.1  # a gap is not bridged if more than this share of that whole span is missing


class Artifacts(NamedTuple):
    """A channel's artifact mask, and the masks that go with it, all by sample."""

    mask: Mask
    silent: Mask  # near-silent stretches, which are part of `mask`
    noisy: Mask  # long noisy stretches, which are part of `mask` too
    scored: Mask  # the samples that may set a threshold

    @property
    def outside_baseline(self) -> Mask:
        """Return the samples that the baseline leaves out: the masked and the unscored.

        If no sample would be left, only the masked samples are left out.
        """
        left_out = self.mask | ~self.scored
        return self.mask if left_out.all() else left_out


def is_unusable(defects: Integers) -> Mask:
    """Return which samples have a defect. A bridged sample is usable."""
    return (defects != SOUND) & (defects != BRIDGED)


def is_dropout(defects: Integers) -> Mask:
    """Return which samples the device lost. Devices fill those with nothing, or a constant."""
    return (defects == MISSING) | (defects == FLAT)


def with_short_gaps_bridged(
    data: Floats, sfreq: float, options: DefectOptions
) -> tuple[Floats, Mask]:
    """Return the data with straight lines across short gaps, and the mask of the filled samples.

    Gaps that crowd together stay missing, since many lines in a row would act as a low-pass.
    """
    missing = np.isnan(data)
    gaps = runs_of(missing)
    if len(gaps) == 0:
        return data, missing
    around = gaps + round(CROWD_SECONDS * sfreq) * np.array([-1, 1])
    short = np.diff(gaps).ravel() <= options.bridge_seconds * sfreq + 0.01
    is_isolated = counts_in(around, missing) <= CROWDED * np.diff(around).ravel()
    short &= is_isolated & ~missing.all()
    filled = mask_of(gaps[short], len(data))
    return np.where(filled, bridged(data, missing), data), filled


def find_defects(data: Floats, sfreq: float, options: DefectOptions) -> Integers:
    """Return each sample's int8 code: MISSING, else FLAT, else CLIPPED, else SOUND."""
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
    """Return the mask of the runs of at least so many equal samples.

    `repeats[i]` says that sample i + 1 equals sample i.
    """
    runs = runs_of(repeats) + np.array([0, 1])
    return mask_of(runs[runs[:, 1] - runs[:, 0] >= samples], len(repeats) + 1)
