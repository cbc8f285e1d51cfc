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
    """One bool per sample: true where it is missing, flat, clipped, near-silent or an artifact.

    The method is DYNAM-O's (Stokes et al. 2023): the log envelope above 25 Hz and above 0.1 Hz,
    less its moving median, is masked beyond 3.5 SD. A gap so short that the other functions bridge
    it costs them nothing, though it is true here. The keywords are the config's `artifacts:`.
    """
    settings = ArtifactOptions.parse(options)
    trace, _ = trace_and_mask(data, sfreq, options=settings)
    unusable = find_defects(trace.data, trace.sfreq, settings) != SOUND
    mask = find_mask(trace, unusable, scored_time(trace, None), settings).mask
    return mask | np.isnan(checked_samples(data))
