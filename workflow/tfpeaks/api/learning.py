"""`learn_detector`."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tfpeaks.api.arguments import checked_events
from tfpeaks.api.detect import checked_night
from tfpeaks.core.arrays import spans_in
from tfpeaks.core.errors import InputError, concerning, listing, spelling_hint
from tfpeaks.methods.detectors.learned.examples import Example, example_of
from tfpeaks.methods.detectors.learned.features import cells_of
from tfpeaks.methods.detectors.learned.options import Learned
from tfpeaks.methods.detectors.learned.training import learn
from tfpeaks.methods.detectors.options import AgreementOptions
from tfpeaks.methods.detectors.selection import select
from tfpeaks.readers.files import PathLike
from tfpeaks.results.learned_files import CURVE_MEANINGS, write_learned
from tfpeaks.results.tsv import columns_from

NEEDED, OPTIONAL = ("data", "sfreq", "marks", "reviewed"), ("hypnogram", "artifacts", "subject")


def learn_detector(
    examples: Iterable[Mapping[str, Any]], path: PathLike, **options: Any
) -> pd.DataFrame:
    """Fit a spindle detector to a person's marks, and save it.

    Parameters
    ----------
    examples : list of dict
        Each has `data` in µV, `sfreq` in Hz, `marks` (a table of `onset` and `duration` in seconds)
        and `reviewed`, the (start, stop) seconds in which every spindle is marked. It may have a
        `hypnogram`, `artifacts` and a `subject`; without one, it counts as a subject of its own.
    path : str or Path
        Where to save the model, for `detect_events(..., "learned", model=path)`.
    **options
        The options of `learned`, such as `band` and `stages`.

    Returns
    -------
    DataFrame
        The agreement on subjects who were left out of training, by the number of `marks` trained
        on: `events`, `reference_events`, `matches`, `precision`, `recall` and `f1`. The last row is
        the one to report. With one subject there is none.

    Examples
    --------
    >>> import tfpeaks
    >>> signal = tfpeaks.read_signal("night1.edf", "C3-M2")
    >>> marks = tfpeaks.read_annotations("night1_marks.csv")
    >>> example = {"data": signal.data, "sfreq": 100, "marks": marks, "reviewed": [(0, 720)]}
    >>> curve = tfpeaks.learn_detector([example], "model.json")
    >>> spindles = tfpeaks.detect_events(signal.data, 100, "learned", model="model.json")
    >>> tfpeaks.compare_events(spindles, marks)["f1"] > 0.7
    True
    """
    settings, by_subject = Learned.parse(options), defaultdict(list)
    if settings.model or settings.scorer:
        raise InputError("`model` and `scorer` have no use here. Leave them out.")
    examples = [examples] if isinstance(examples, Mapping) else list(examples)
    if not examples:
        raise InputError("there is nothing to learn from. Give at least one example.")
    for place, example in enumerate(examples):
        with concerning(f"examples[{place}]"):
            checked = _example(example, settings)
        by_subject[str(example.get("subject", f"examples[{place}]"))].append(checked)
    training = learn(by_subject, settings, AgreementOptions().min_overlap)
    try:
        write_learned(Path(path), training.model)
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}). Choose another.") from None
    return pd.DataFrame(columns_from(training.curve, CURVE_MEANINGS))


def _example(example: Any, options: Learned) -> Example:
    if not isinstance(example, Mapping) or not set(NEEDED) <= set(example):
        raise InputError(f"an example is a dict with the keys {listing(NEEDED)}.")
    for key in set(example) - {*NEEDED, *OPTIONAL}:
        raise InputError(f"unknown key {key!r}. {spelling_hint(str(key), NEEDED + OPTIONAL)}")
    try:
        reviewed = np.array(example["reviewed"], dtype=float, ndmin=2)
        if reviewed.shape[1:] != (2,) or not np.all(reviewed[:, 0] < reviewed[:, 1]):
            raise ValueError
    except (TypeError, ValueError):
        raise InputError("`reviewed` must list (start, stop) pairs of seconds.") from None
    night = checked_night(
        example["data"],
        example["sfreq"],
        example.get("hypnogram"),
        example.get("artifacts"),
        options,
    )
    marks = spans_in(checked_events(example["marks"]))
    if np.any(marks[:, 0] > night.trace.stop) or np.any(reviewed[:, 0] > night.trace.stop):
        raise InputError(f"marks lie outside the signal's {night.trace.stop:g} s. Give seconds.")
    return example_of(cells_of(select(night, options), options.band), marks, reviewed)
