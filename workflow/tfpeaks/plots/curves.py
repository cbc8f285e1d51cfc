"""What the figures of group means over one axis share."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from tfpeaks.cohort.averages import mean_of
from tfpeaks.core.arrays import Floats


def mean_and_error(subjects: Floats) -> tuple[Floats, Floats]:
    """Return the mean of [subject, ...] and its standard error.

    Both are NaN where under half of the subjects who have any value have one.
    """
    mean, count = mean_of(subjects)
    variance = mean_of((subjects - mean) ** 2)[0]
    error = np.sqrt(variance / np.where(count > 1, count - 1, np.nan))
    is_shown = 2 * count >= count.max(initial=0)
    return np.where(is_shown, mean, np.nan), np.where(is_shown, error, np.nan)


def draw_mean_curve(axes: Axes, x: Floats, subjects: Floats, colour: Any, **style: Any) -> None:
    """Draw the mean of [subject, x], with a band of one standard error."""
    mean, error = mean_and_error(subjects)
    style.setdefault("linewidth", 1.1)
    axes.plot(x, mean, color=colour, **style)
    axes.fill_between(x, mean - error, mean + error, color=colour, alpha=0.22, linewidth=0)
