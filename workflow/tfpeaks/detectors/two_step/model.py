"""A trained network: plain weights, and what they were trained with."""

from dataclasses import dataclass

from tfpeaks.arrays import Floats
from tfpeaks.detectors.two_step.options import Cnn
from tfpeaks.errors import InputError


@dataclass(frozen=True)
class Model:
    options: Cnn
    sfreq: float
    mean_window: Floats  # of the training set; taken off every input
    weights: dict[str, Floats]

    def require_rate(self, sfreq: float) -> None:
        if abs(sfreq / self.sfreq - 1) > 1e-4:
            raise InputError(
                f"the model was trained at {self.sfreq:g} Hz, and this signal has {sfreq:g} Hz. "
                "Resample the signal to the model's rate."
            )
