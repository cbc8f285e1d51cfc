"""A trained network as a NumPy archive of plain arrays, and the record of its training."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from tfpeaks.methods.detectors.two_step.model import Model
from tfpeaks.methods.detectors.two_step.options import Cnn
from tfpeaks.readers.files import PathLike, parsing, reading
from tfpeaks.results.stamp import atomically, check_format, stamp
from tfpeaks.results.tsv import columns_from, write_table

ABOUT, MEAN = "about", "mean_window"
LOSS_MEANINGS = {"epoch": ("1", "from 1"), "loss": ("1", "mean cross-entropy on the training set")}
SCORE_MEANINGS = {
    "part": ("text", "stretches of time that were held out of training"),
    "windows": ("1", "windows in them"),
    "events": ("1", "those that the network calls positive"),
    "reference_events": ("1", "those that the SNR step labelled positive"),
    "matches": ("1", "those that are both"),
    "precision": ("1", "agreement with the SNR labels: matches over events"),
    "recall": ("1", "agreement with the SNR labels: matches over reference events"),
    "f1": ("1", "agreement with the SNR labels: their harmonic mean"),
}


def write_model(path: Path, model: Model) -> None:
    """Write a trained network with its options."""
    about = json.dumps({**stamp(), "sfreq": model.sfreq, "parameters": model.options.plain()})
    arrays: dict[str, Any] = {ABOUT: np.array(about), MEAN: model.mean_window, **model.weights}
    with atomically(path) as partial, partial.open("wb") as file:
        np.savez(file, **arrays)


def read_model(path: PathLike) -> Model:
    """Return the network in a file, or refuse one that is damaged or of a newer format."""
    with (
        reading(path) as file,
        parsing("tfpeaks model"),
        np.load(file, allow_pickle=False) as archive,
    ):
        about = json.loads(str(archive[ABOUT]))
        check_format(file, about)
        arrays = {name: archive[name].astype(np.float32) for name in archive if name != ABOUT}
        return Model(
            Cnn.parse(about["parameters"]), float(about["sfreq"]), arrays.pop(MEAN), arrays
        )


def write_losses(
    path: Path, losses: list[float], parameters: Mapping[str, Any], examples: int
) -> None:
    """Write the loss of each epoch of training."""
    columns = {"epoch": np.arange(len(losses)) + 1, "loss": losses}
    write_table(path, columns, LOSS_MEANINGS, parameters, {"examples": examples})


def write_scores(
    path: Path, rows: Sequence[Mapping[str, Any]], parameters: Mapping[str, Any]
) -> None:
    """Write the network's agreement with the SNR labels that were held out."""
    write_table(path, columns_from(rows, SCORE_MEANINGS), SCORE_MEANINGS, parameters)
