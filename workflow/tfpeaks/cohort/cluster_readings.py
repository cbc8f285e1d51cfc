"""The second count for a cluster of the clear SO-power histogram, from its rows of frequency."""

from typing import Any, NamedTuple

import numpy as np

from tfpeaks.cohort.design import Contrast
from tfpeaks.cohort.effects import CONFIDENCE
from tfpeaks.cohort.regression import BinModels, critical_t, p_of
from tfpeaks.cohort.two_counts import readings_of
from tfpeaks.core.arrays import Floats


class ByFrequency(NamedTuple):
    """Each subject's mean, or their change between sessions, as [subject, frequency]."""

    frequencies: Floats
    same_size: Floats  # peaks a minute, scaled so that neighbouring rows add up
    background: Floats  # dB


def cluster_reading(
    cluster: dict[str, Any], subjects: ByFrequency, contrast: Contrast, alpha: float
) -> dict[str, Any]:
    """Return the columns of READING_MEANINGS for a row of the table of clusters."""
    rows = subjects.frequencies >= cluster["frequency_min"]
    rows &= subjects.frequencies <= cluster["frequency_max"]
    values = subjects.same_size[:, rows].sum(axis=1), subjects.background[:, rows].mean(axis=1)
    fit = BinModels(np.column_stack(values), contrast).fit
    p = p_of(fit.t, fit.freedom)
    margin = critical_t(1 - CONFIDENCE, fit.freedom)[0] * fit.error[0]
    same_size, background = zip(fit.difference, p, strict=True)
    reading = readings_of((cluster["mean_difference"], cluster["p"]), same_size, background, alpha)
    return {
        "same_size_difference": fit.difference[0],
        "same_size_ci_low": fit.difference[0] - margin,
        "same_size_ci_high": fit.difference[0] + margin,
        "same_size_p": p[0],
        "background_difference": fit.difference[1],
        "background_p": p[1],
        "reading": str(reading),
    }
