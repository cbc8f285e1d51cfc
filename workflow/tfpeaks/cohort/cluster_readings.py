"""The second count for a cluster of the clear SO-power histogram, from its rows of frequency."""

from typing import Any, NamedTuple

import numpy as np

from tfpeaks.cohort.design import Contrast
from tfpeaks.cohort.effects import CONFIDENCE
from tfpeaks.cohort.outcome_models import OutcomeModels
from tfpeaks.cohort.regression import critical_t, p_value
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
    rates = subjects.same_size[:, rows].sum(axis=1)
    levels = subjects.background[:, rows].mean(axis=1)
    fit = OutcomeModels(np.column_stack([rates, levels]), contrast).fit
    p = p_value(fit.t, fit.df)
    margin = critical_t(1 - CONFIDENCE, fit.df)[0] * fit.standard_error[0]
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
