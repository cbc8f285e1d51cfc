"""`read_annotations`."""

import numpy as np
import pandas as pd

from tfpeaks.core.errors import InputError
from tfpeaks.core.signal import Signal, details_of
from tfpeaks.readers.files import PathLike
from tfpeaks.readers.scoring.events import read_marks


def read_annotations(path: PathLike, signal: Signal | None = None) -> pd.DataFrame:
    """Marked spans from a table, EDF+ or XML file: `onset` and `duration` in seconds, and `label`.

    The label is empty where the file has none. The viewer's marks also have `frequency_min` and
    `frequency_max`. Marks given by the clock, or made before a crop, need the `signal` that they
    belong to.
    """
    if signal is None:
        marks = read_marks(path)
    elif isinstance(signal, Signal):
        marks = read_marks(path, len(signal.data) / signal.sfreq, details_of(signal).beginning)
    else:
        raise InputError(f"`signal` comes from read_signal, and is no {type(signal).__name__}.")
    columns = {
        "onset": marks.spans[:, 0],
        "duration": np.diff(marks.spans).ravel().round(9),
        "label": pd.array(marks.labels, dtype=str),
    }
    if marks.bands is not None:
        columns["frequency_min"], columns["frequency_max"] = marks.bands.T
    return pd.DataFrame(columns)
