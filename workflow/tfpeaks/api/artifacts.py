"""`find_artifacts`."""

from typing import Any

from numpy.typing import ArrayLike

from tfpeaks.api.arguments import trace_and_mask
from tfpeaks.arrays import Mask
from tfpeaks.preprocess.artifacts import artifact_mask
from tfpeaks.preprocess.defects import SOUND, find_defects
from tfpeaks.preprocess.options import ArtifactOptions


def find_artifacts(data: ArrayLike, sfreq: float, **options: Any) -> Mask:
    """One bool per sample: true where it is missing, flat, clipped, or stands out as an artifact.

    The method is DYNAM-O's (Stokes et al. 2023): the log envelope above 25 Hz and above 0.1 Hz,
    less its moving median, is masked beyond 3.5 SD. The keywords are those of `artifacts:` in the
    config.
    """
    settings = ArtifactOptions.parse(options)
    trace, _ = trace_and_mask(data, sfreq)
    unusable = find_defects(trace.data, trace.sfreq, settings) != SOUND
    return artifact_mask(trace, unusable, settings)
