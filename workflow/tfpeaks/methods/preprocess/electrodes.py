"""Electrodes judged against each other, and an average reference that no artifact spreads through.

Everything here takes one electrode at a time, so that memory does not grow with their number.
"""

import warnings
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from tfpeaks.core.arrays import Floats, Mask, bridged, mask_of, runs_of
from tfpeaks.methods.preprocess.defects import SOUND, find_defects
from tfpeaks.methods.preprocess.options import DefectOptions

FLAT_ELECTRODE, NOISY_ELECTRODE = "flat", "noisy"
FEWEST_PEERS = 3  # electrodes, for any to be judged against the others
LEVEL_RATE = 55  # Hz; means over blocks at about this rate hold the EEG, and little of the mains
# An electrode's usual level, over that of the median electrode:
FLAT_BELOW, NOISY_ABOVE = 0.05, 4.0
DISTURBED_ABOVE = 5.0  # times its usual level, where the other electrodes are at theirs
BASELINE_SECONDS = 11
FADE_SECONDS = 0.5


class Levels(NamedTuple):
    """What one electrode does in each second."""

    size: Floats  # µV from the lowest to the highest value
    roughness: Floats  # µV; the RMS of the steps between values, which shows fast activity
    is_defective: Mask  # something is missing, flat or clipped


class Verdict(NamedTuple):
    """How one electrode compares with the others."""

    fault: str  # FLAT_ELECTRODE, NOISY_ELECTRODE or nothing
    level: float  # its usual size or roughness over the median electrode's, whichever is higher
    disturbed: Floats  # rows of [start, stop), in seconds from the first sample that was judged


def levels_of(data: Floats, sfreq: float) -> Levels:
    """Return the levels of an electrode's samples in µV. They are NaN where all is missing."""
    block = max(1, round(sfreq / LEVEL_RATE))
    means = data[: len(data) // block * block].reshape(-1, block).mean(axis=1)
    seconds = np.arange(int(len(data) / sfreq))
    firsts = (seconds * sfreq / block).astype(int)
    size = np.fmax.reduceat(means, firsts) - np.fmin.reduceat(means, firsts)
    squared_steps = np.diff(means, prepend=means[0]) ** 2
    roughness = np.sqrt(np.add.reduceat(squared_steps, firsts) * block / sfreq)
    has_defect = find_defects(data, sfreq, DefectOptions()) != SOUND
    is_defective = np.logical_or.reduceat(has_defect, (seconds * sfreq).astype(int))
    return Levels(size.astype(np.float32), roughness.astype(np.float32), is_defective)


def judge_electrodes(electrodes: list[Levels]) -> list[Verdict]:
    """Return a verdict on each electrode: bad throughout, or disturbed in some seconds.

    A second is disturbed only if the electrode alone stands out. What all share, such as a
    K-complex or a movement, belongs into their average.
    """
    seconds = min(len(levels.size) for levels in electrodes)
    # [electrode, size or roughness, second]
    levels = np.array([[own.size[:seconds], own.roughness[:seconds]] for own in electrodes])
    is_disturbed = np.array([own.is_defective[:seconds] for own in electrodes])
    # Where all electrodes are lost at once, the amplifier was off. That is held against none.
    is_on = ~is_disturbed.all(axis=0)
    is_judged = is_on if is_on.any() else ~is_on
    usual = np.median(np.nan_to_num(levels[..., is_judged]), axis=2)

    is_alive = usual.min(axis=1) > 0
    relative = np.where(is_alive, 1.0, 0.0)
    if is_alive.sum() >= FEWEST_PEERS:
        relative = (usual / np.median(usual[is_alive], axis=0)).max(axis=1)
    is_flat, is_noisy = relative < FLAT_BELOW, relative > NOISY_ABOVE
    is_good = ~is_flat & ~is_noisy

    if is_good.sum() >= FEWEST_PEERS:
        raised = levels[is_good] / usual[is_good, :, None]
        with warnings.catch_warnings(action="ignore"):  # of seconds in which all are missing
            shared = np.fmax(np.nanmedian(raised, axis=0), 1)
        is_disturbed[is_good] |= (raised > DISTURBED_ABOVE * shared).any(axis=1)
    is_disturbed = maximum_filter1d(is_disturbed & is_on, 3, axis=1)  # and a second to each side
    faults = np.select([is_flat, is_noisy], [FLAT_ELECTRODE, NOISY_ELECTRODE], "")
    return [
        Verdict(str(fault), float(level), runs_of(disturbed).astype(float))
        for fault, level, disturbed in zip(faults, relative, is_disturbed, strict=True)
    ]


def average_of(electrodes: Iterable[tuple[Floats, Floats]], sfreq: float) -> Floats:
    """Return the mean of the electrodes, each given as its samples and its disturbed spans.

    An electrode fades out of the mean while it is disturbed. Electrodes have offsets of their own,
    so the mean would then jump. Each one's slow baseline therefore stays in throughout:

        mean of the baselines + weighted mean of (samples − baseline)

    Where no electrode is disturbed, this is the plain mean. It is NaN where all are missing.
    """
    baselines: Floats = np.zeros(1)
    weighted: Floats = np.zeros(1)
    weights: Floats = np.zeros(1)
    count = 0
    for data, disturbed in electrodes:
        count += 1
        is_missing = np.isnan(data)
        is_left_out = mask_of(np.rint(disturbed * sfreq).astype(int), len(data))
        baseline = _baseline(data, is_left_out | is_missing, sfreq)
        weight = np.where(is_missing, 0.0, _fading(is_left_out, sfreq))
        deviation = np.where(is_missing, 0.0, data - baseline)
        baselines = baselines + baseline
        weighted = weighted + weight * deviation
        weights = weights + weight
    return baselines / count + weighted / np.where(weights > 0, weights, np.nan)


def _fading(is_left_out: Mask, sfreq: float) -> Floats:
    """Return a weight that is 1, but falls to nearly 0 within the edges of each span left out.

    It never reaches 0, so that where every electrode is left out, all count alike again.
    """
    weight = np.ones(len(is_left_out))
    fade = FADE_SECONDS * sfreq
    for start, stop in runs_of(is_left_out).tolist():
        from_edge = np.minimum(np.arange(stop - start), np.arange(stop - start)[::-1])
        weight[start:stop] = np.maximum(1 - from_edge / fade, 1e-6)
    return weight


def _baseline(data: Floats, is_unusable: Mask, sfreq: float) -> Floats:
    """Return the moving mean of the usable samples, with straight lines across the others."""
    step = round(sfreq)
    firsts = np.arange(0, len(data), step)
    lengths = np.diff(firsts, append=len(data))
    means: Floats = np.add.reduceat(np.where(is_unusable, 0.0, data), firsts) / lengths
    means = bridged(means, np.logical_or.reduceat(is_unusable, firsts))
    smooth = uniform_filter1d(means, BASELINE_SECONDS, mode="nearest")
    return np.interp(np.arange(len(data)), firsts + lengths / 2, smooth)
