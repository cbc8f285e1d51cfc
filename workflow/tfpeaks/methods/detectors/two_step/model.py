"""A trained network: plain weights, and what they were trained with."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from tfpeaks.core.arrays import Floats
from tfpeaks.core.errors import InputError
from tfpeaks.methods.detectors.two_step.options import Cnn


@dataclass(frozen=True)
class Model:
    """A trained network, which can be stored and loaded without PyTorch."""

    options: Cnn
    sfreq: float  # Hz, of the signals that it was trained on
    mean_window: Floats  # of the training set; taken off every input
    weights: dict[str, Floats]  # by the names of PyTorch's `state_dict`

    def require_rate(self, sfreq: float) -> None:
        """Raise an InputError unless `sfreq` is the rate that the model was trained at."""
        if abs(sfreq / self.sfreq - 1) > 1e-4:
            raise InputError(
                f"the model was trained at {self.sfreq:g} Hz, and this signal has {sfreq:g} Hz. "
                "Resample the signal to the model's rate."
            )


class Course(NamedTuple):
    """The record of a network's training."""

    losses: list[float]  # mean cross-entropy of each epoch
    examples: int  # in each epoch
    agreement_with_snr_labels: list[dict[str, Any]]  # by window, for each part held out
