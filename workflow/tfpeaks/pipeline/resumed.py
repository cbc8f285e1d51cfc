"""The peaks' steps alone, for callers who bring their own trace and mask."""

import numpy as np

from tfpeaks.core.arrays import Mask
from tfpeaks.core.trace import Trace
from tfpeaks.methods.cleaning.findings import Findings
from tfpeaks.methods.peaks.options import PeakOptions
from tfpeaks.methods.preprocess.defects import SOUND, Artifacts
from tfpeaks.methods.preprocess.digitisation import Digitisation
from tfpeaks.pipeline.inputs import RecordingInputs
from tfpeaks.pipeline.step import Run, Work
from tfpeaks.pipeline.steps.artifacts import MaskResult, artifacts
from tfpeaks.pipeline.steps.clean import Clean, clean


def from_mask(
    trace: Trace, mask: Mask, options: PeakOptions, threads: int = 1, progress: bool = False
) -> Work:
    """Return a Work in which the trace counts as cleaned, and the mask as its artifacts."""
    work = Work(Run(RecordingInputs(), {"peaks": options.plain()}, threads, progress))
    # These stand for whole arrays, and take no memory.
    nowhere = np.broadcast_to(False, len(mask))
    no_defects = np.broadcast_to(np.int8(SOUND), len(mask))
    clean.assume(work, Clean(trace, no_defects, Digitisation(), Findings(), []))
    found = Artifacts(mask, silent=nowhere, noisy=nowhere, scored=~nowhere)
    artifacts.assume(work, MaskResult(found, np.empty((0, 2)), []))
    return work
