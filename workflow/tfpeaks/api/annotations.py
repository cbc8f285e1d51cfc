"""`read_annotations`."""

import numpy as np
import pandas as pd

from tfpeaks.core.errors import InputError
from tfpeaks.core.signal import Signal, details_of
from tfpeaks.readers.files import PathLike
from tfpeaks.readers.scoring.events import read_marks


def read_annotations(path: PathLike, signal: Signal | None = None) -> pd.DataFrame:
    """Read marked spans from a table, an EDF+ file or an XML file.

    Parameters
    ----------
    path : str or Path
        The file.
    signal : Signal, optional
        The channel that the marks belong to. It is needed for marks that are given by the clock, or
        that were made before the recording was cropped.

    Returns
    -------
    DataFrame
        `onset` and `duration` in seconds, and `label`, which is empty where the file has none. The
        viewer's marks also have `frequency_min` and `frequency_max` in Hz.

    Examples
    --------
    >>> import tfpeaks
    >>> marks = tfpeaks.read_annotations("night1_marks.csv")
    >>> list(marks)
    ['onset', 'duration', 'label']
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
