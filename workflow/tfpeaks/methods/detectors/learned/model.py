"""The fitted model, and the events that follow from it."""

import hashlib
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from tfpeaks.core.arrays import Floats, Integers, Mask, counts_in, runs_of
from tfpeaks.methods.detectors.events import lasting, wholly_in
from tfpeaks.methods.detectors.learned.features import CELL
from tfpeaks.methods.detectors.learned.options import Learned

SMOOTHING = 3  # cells
BOUNDARY = 0.6  # of the threshold: an event lasts while above this


class LearnedModel(NamedTuple):
    band: tuple[float, float]
    weights: tuple[float, ...]  # of the features as they are, not standardised
    intercept: float
    threshold: float
    marks: int  # that it was trained on
    subjects: tuple[str, ...] = ()  # by `digest_of`, so that a shared model names nobody

    def probabilities(self, features: Floats) -> Floats:
        raw = np.nan_to_num(expit(features @ np.array(self.weights) + self.intercept))
        return np.convolve(np.pad(raw, SMOOTHING // 2), np.ones(SMOOTHING) / SMOOTHING, "valid")

    def saw(self, subject: str) -> bool:
        return digest_of(subject) in self.subjects


def digest_of(subject: str) -> str:
    return hashlib.sha256(subject.encode()).hexdigest()[:12]


def events_in(
    probabilities: Floats, threshold: float, searched: Mask, options: Learned
) -> Integers:
    """Rows of cells [start, stop)."""
    runs = runs_of(probabilities > BOUNDARY * threshold)
    runs = runs[lasting(runs, 1 / CELL, options.min_duration, options.max_duration)]
    return runs[(counts_in(runs, probabilities > threshold) > 0) & wholly_in(runs, searched)]
