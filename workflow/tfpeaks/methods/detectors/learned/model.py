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
    """A logistic model of whether a cell lies in a spindle."""

    band: tuple[float, float]  # Hz
    weights: tuple[float, ...]  # of the features as they are, not standardised
    intercept: float
    threshold: float  # the probability that an event must exceed somewhere
    marks: int  # the number that the model was trained on
    subjects: tuple[str, ...] = ()  # by `digest_of`, so that a shared model names nobody

    def probabilities(self, features: Floats) -> Floats:
        """Return each cell's smoothed probability of a spindle, from [cell, name] features."""
        raw = np.nan_to_num(expit(features @ np.array(self.weights) + self.intercept))
        return np.convolve(np.pad(raw, SMOOTHING // 2), np.ones(SMOOTHING) / SMOOTHING, "valid")

    def saw(self, subject: str) -> bool:
        """Return whether the model was trained on this subject."""
        return digest_of(subject) in self.subjects


def digest_of(subject: str) -> str:
    """Return the 12 hexadecimal digits that stand for a subject's name in a model."""
    return hashlib.sha256(subject.encode()).hexdigest()[:12]


def events_in(
    probabilities: Floats, threshold: float, searched: Mask, options: Learned
) -> Integers:
    """Return the events as [start, stop) rows of cells.

    An event is a run above BOUNDARY times the threshold that somewhere exceeds the threshold
    itself, keeps the duration limits, and lies wholly in searched cells.
    """
    runs = runs_of(probabilities > BOUNDARY * threshold)
    runs = runs[lasting(runs, 1 / CELL, options.min_duration, options.max_duration)]
    return runs[(counts_in(runs, probabilities > threshold) > 0) & wholly_in(runs, searched)]
