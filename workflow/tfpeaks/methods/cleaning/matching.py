"""The matched filter, and the peaks of its output."""

from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats, Integers
from tfpeaks.core.kernel import kernel
from tfpeaks.methods.cleaning.whitening import LEVEL_STEP


class Crests(NamedTuple):
    """Local maxima, located between samples."""

    samples: Integers  # the sample nearest to each
    positions: Floats  # in samples, with their fractions
    heights: Floats
    curvatures: Floats  # minus the second derivative, per sample²


def matched_output(data: Floats, templates: Floats, borders: Integers) -> Floats:
    """Return the inner product of a template with the float32 `data` centred on each sample.

    Template k holds from sample `borders[k]` to `borders[k + 1]`.
    """
    output = np.zeros(len(data), dtype=np.float32)
    padded = np.pad(data, templates.shape[1] // 2)
    _correlate(padded, templates.astype(np.float32), borders, output)
    return output


def crests_of(values: Floats, lowest: Floats) -> Crests:
    """Return the positive maxima above `lowest`, which has a value for each LEVEL_STEP samples.

    Each is the top of the cosine through three samples. The values oscillate at a quarter of the
    sampling rate or so, where a parabola would be biased.
    """
    samples = _maxima(values, np.maximum(lowest, 0).astype(np.float32))
    left, middle, right = (values[samples + shift] for shift in (-1, 0, 1))
    cosine = np.clip((left + right) / (2 * middle), -0.9, 0.999)
    radians_per_sample = np.arccos(cosine)
    tangent = (right - left) / (2 * middle * np.sqrt(1 - cosine**2))
    heights = middle * np.sqrt(1 + tangent**2)
    positions = samples + np.arctan(tangent) / radians_per_sample
    heights = heights.astype(np.float64)
    return Crests(samples, positions, heights, heights * radians_per_sample**2)


@kernel
def _correlate(padded: Floats, templates: Floats, borders: Integers, output: Floats) -> None:
    """Add to `output` the correlation of `padded` with each stretch's template."""
    block = 2048  # samples, which stay in the processor's cache for all lags
    for stretch in range(len(templates)):
        for start in range(borders[stretch], borders[stretch + 1], block):
            part = output[start : min(start + block, borders[stretch + 1])]
            for lag in range(templates.shape[1]):
                weight = templates[stretch, lag]
                shifted = padded[start + lag :]
                for place in range(len(part)):
                    part[place] += weight * shifted[place]


@kernel
def _maxima(values: Floats, lowest: Floats) -> Integers:
    """Return the samples of the local maxima above `lowest`, which is by LEVEL_STEP."""
    maxima = np.empty(len(values) // 2 + 1, dtype=np.int64)
    count = 0
    for place in range(1, min(len(values) - 1, len(lowest) * LEVEL_STEP)):
        value = values[place]
        is_maximum = (value > values[place - 1]) & (value >= values[place + 1])
        # This equals appending `place` if it counts, without a branch that is hard to predict.
        maxima[count] = place
        count += is_maximum & (value > lowest[place // LEVEL_STEP])
    return maxima[:count].copy()
