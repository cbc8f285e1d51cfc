"""`read_annotations`."""

import numpy as np
import pandas as pd

from tfpeaks.errors import InputError
from tfpeaks.io.files import PathLike
from tfpeaks.io.scoring.events import read_marks
from tfpeaks.signal import Signal


def read_annotations(path: PathLike, signal: Signal | None = None) -> pd.DataFrame:
    """Marked spans from a table, EDF+ or XML file: `onset` and `duration` in seconds, and `label`.

    The label is empty where the file has none. The viewer's marks also have `frequency_min` and
    `frequency_max`. Marks given by the clock, or made before a crop, need the `signal` that they
    belong to.
    """
    if signal is None:
        marks = read_marks(path)
    elif isinstance(signal, Signal):
        marks = read_marks(path, len(signal.data) / signal.sfreq, signal._beginning)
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
