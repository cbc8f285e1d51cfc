"""What the text of a reference means in one recording: an average, or some electrodes."""

import re
from functools import partial
from typing import NamedTuple

from tfpeaks.core.errors import InputError, closest, listing
from tfpeaks.methods.preprocess.electrodes import FEWEST_PEERS
from tfpeaks.readers.signals.channels import find_label, shown_labels
from tfpeaks.readers.signals.derivation import Weights, weights_of
from tfpeaks.readers.signals.sensors import eeg_indices, stored_reference
from tfpeaks.readers.signals.source import Source

AVERAGE = "average"
_AVERAGE_WORDS = {AVERAGE, "avg", "car", "common average", "average reference"}


class AbsentReferenceError(InputError):
    """The recording has nothing of what a reference names. The text may only describe it."""


class Reference(NamedTuple):
    """The electrodes that are subtracted from every channel."""

    weights: Weights
    is_mean: bool  # of its electrodes, so that a bad one can be left out
    is_average: bool = False  # of all EEG electrodes

    def without(self, bad: set[int]) -> "Reference":
        """Return the mean of the other electrodes; or the reference as it is, if that cannot be."""
        good = [index for index in self.weights if index not in bad]
        if not (self.is_mean and good):
            return self
        return self._replace(weights=dict.fromkeys(good, 1 / len(good)))


def reference_in(source: Source, text: str) -> Reference:
    """Return what `average`, a label, `M1+M2` or any derivation means in a recording."""
    labels = shown_labels([channel.label for channel in source.channels])
    find = partial(find_label, labels)
    text = text.strip()
    if text.casefold() in _AVERAGE_WORDS and find(text) is None:
        return _average(source)
    weights = weights_of(re.sub("[,;]", "+", text), find)
    if weights is None:
        raise _not_understood(text, labels)
    values = list(weights.values())
    # `M1+M2` is the usual name of their mean. `M2/2`, for an M1 that is not stored, is no mean.
    is_mean = len(set(values)) == 1 and (values[0] == 1 or abs(sum(values) - 1) < 1e-9)
    return Reference(weights, is_mean).without(set())


def _average(source: Source) -> Reference:
    indices = eeg_indices(source.channels)
    if len(indices) < FEWEST_PEERS:
        raise AbsentReferenceError(
            f"an average needs {FEWEST_PEERS} EEG electrodes, and the file has {len(indices)}."
        )
    labels = [source.channels[index].label for index in indices]
    if len(set(map(stored_reference, labels))) > 1:
        raise InputError(
            f"the channels {listing(labels)} are stored against different electrodes, so their "
            "mean is no average reference. Leave `reference` empty, or export the electrodes."
        )
    return Reference(dict.fromkeys(indices, 1 / len(indices)), is_mean=True, is_average=True)


def _not_understood(text: str, labels: list[str]) -> InputError:
    if closest(text, [AVERAGE], cutoff=0.75):
        return InputError(f"the reference '{text}' is not understood. Did you mean '{AVERAGE}'?")
    problem = (
        f"the reference '{text}' is not in the file, which has {listing(labels, 40)}. Write "
        f"`{AVERAGE}`, a label, or labels such as M1+M2. If M1 is what the file is recorded "
        "against, linked mastoids are M2/2."
    )
    names = [name for name in re.split(r"[+,;()]", text) if name.strip()]
    is_partly_there = any(find_label(labels, name) is not None for name in names)
    return InputError(problem) if is_partly_there else AbsentReferenceError(problem)
