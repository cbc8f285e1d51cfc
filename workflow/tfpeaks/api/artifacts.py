"""`find_artifacts`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tfpeaks.api.arguments import trace_and_mask
from tfpeaks.core.arrays import Mask
from tfpeaks.core.hypnogram import scored_time
from tfpeaks.core.signal import checked_samples
from tfpeaks.methods.preprocess.artifacts import find_mask
from tfpeaks.methods.preprocess.defects import SOUND, find_defects
from tfpeaks.methods.preprocess.options import ArtifactOptions


def find_artifacts(data: ArrayLike, sfreq: float, **options: Any) -> Mask:
    """Find the samples that are missing, flat, clipped, near-silent or artifacts.

    The method is DYNAM-O's (Stokes et al. 2023): the log envelope above 25 Hz and above 0.1 Hz,
    less its moving median, is masked beyond 3.5 SD.

    Parameters
    ----------
    data : array
        One channel in µV, with NaN in gaps.
    sfreq : float
        Its sampling rate in Hz.
    **options
        The keys of the config's `artifacts`, such as `broadband_criterion=4`.

    Returns
    -------
    array of bool
        True for each sample that is masked. A gap that is short enough to be bridged is true here
        too, but costs the other functions nothing.

    Examples
    --------
    >>> import tfpeaks
    >>> signal = tfpeaks.read_signal("night1.edf", "C3-M2")
    >>> mask = tfpeaks.find_artifacts(signal.data, signal.sfreq)
    >>> mask.shape == signal.data.shape
    True
    """
    settings = ArtifactOptions.parse(options)
    trace, _ = trace_and_mask(data, sfreq, options=settings)
    unusable = find_defects(trace.data, trace.sfreq, settings) != SOUND
    mask = find_mask(trace, unusable, scored_time(trace, None), settings).mask
    return mask | np.isnan(checked_samples(data))
