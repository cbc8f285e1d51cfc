"""The learned detector's model as JSON, its examples, and the record of its training."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, Field, FiniteFloat, StrictInt, ValidationError

from tfpeaks.core.errors import InputError
from tfpeaks.core.options import Band
from tfpeaks.methods.detectors.learned.examples import Example
from tfpeaks.methods.detectors.learned.features import NAMES
from tfpeaks.methods.detectors.learned.model import LearnedModel
from tfpeaks.readers.files import PathLike, decoded, reading, small_file
from tfpeaks.results.stamp import atomically, check_format, read_json, write_json

METHOD = "learned"
CURVE_MEANINGS = {
    "marks": ("1", "marks that a model was trained on, on average; the last row has all"),
    "events": ("1", "its events in the reviewed time of the subjects that it never saw"),
    "reference_events": ("1", "the scorer's marks there"),
    "matches": ("1", "one-to-one matches"),
    "precision": ("1", "matches over events"),
    "recall": ("1", "matches over marks"),
    "f1": ("1", "their harmonic mean"),
}


class _Stored(BaseModel):
    method: Literal["learned"]
    band: Band
    weights: dict[str, FiniteFloat]
    intercept: FiniteFloat
    threshold: Annotated[float, Field(gt=0, lt=1)]
    marks: StrictInt
    subjects: tuple[str, ...]


def _plain(model: LearnedModel) -> dict[str, Any]:
    weights = dict(zip(NAMES, model.weights, strict=True))
    return {"method": METHOD, **model._asdict(), "weights": weights}


def _model(content: Mapping[str, Any]) -> LearnedModel:
    stored = _Stored.model_validate(content).model_dump(exclude={"method"})
    if set(stored["weights"]) != set(NAMES):
        raise KeyError
    stored["weights"] = tuple(stored["weights"][name] for name in NAMES)
    return LearnedModel(**stored)


def write_learned(path: Path, model: LearnedModel) -> None:
    """Write a learned detector's model as JSON."""
    write_json(path, _plain(model))


def read_learned(path: PathLike) -> LearnedModel:
    """Return the model in a file, or refuse one that is damaged or of a newer format."""
    with reading(path) as file:
        try:
            content = json.loads(decoded(small_file(file)))
            check_format(file, {"format_version": int(content["format_version"])})
            return _model(content)
        except InputError:
            raise
        except (ValidationError, ValueError, TypeError, KeyError, OverflowError, RecursionError):
            raise InputError(
                "this is no model of the learned detector, or it is damaged. Give a model.json "
                "as tfpeaks wrote it, or train again."
            ) from None


def write_held_out(path: Path, models: Sequence[LearnedModel]) -> None:
    """Write the models that were each trained without some subjects."""
    write_json(path, {"models": list(map(_plain, models))})


def read_held_out(path: Path) -> list[LearnedModel]:
    """Return the models that `write_held_out` wrote."""
    return list(map(_model, read_json(path)["models"]))


def write_examples(path: Path, examples: Sequence[Example]) -> None:
    """Write one channel's training examples as a NumPy archive."""
    arrays: dict[str, Any] = {
        f"{name} {place}": values
        for place, example in enumerate(examples)
        for name, values in example._asdict().items()
    }
    with atomically(path) as partial, partial.open("wb") as file:
        np.savez(file, **arrays)


def read_examples(path: Path) -> list[Example]:
    """Return the examples that `write_examples` wrote."""
    with np.load(path, allow_pickle=False) as file:
        places = range(len(file) // len(Example._fields))
        return [Example(*(file[f"{name} {n}"] for name in Example._fields)) for n in places]
