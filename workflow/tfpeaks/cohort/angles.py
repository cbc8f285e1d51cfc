"""An angle is tested through its sine and cosine, never as a number.

Each subject's angle is a unit vector. Its component along one axis is a plain number, which the
linear model can test. The axis is the one along which the sides' mean directions differ: at a right
angle to the direction that they share. A side that is only more scattered has a shorter mean vector
but the same direction, so it does not count as turned.

Sides that lie over a quarter turn apart share no direction. The axis is then chosen by the data,
and the test pays for that choice as Scheffé's does, by counting two dimensions in place of one.
"""

from typing import NamedTuple

import numpy as np

from tfpeaks.cohort.design import Contrast
from tfpeaks.cohort.matrices import orthonormal_basis, residuals_of
from tfpeaks.core.arrays import Complexes, Floats

RAYLEIGH_ALPHA = 0.05
QUARTER_TURN = np.pi / 2


class Projection(NamedTuple):
    """Angles turned into numbers that can be tested."""

    values: Floats  # each subject's component along the axis
    turn: float  # radians from the second side to the first, or per unit of the covariate
    dimensions: int  # 2 if the data chose the axis freely, else 1


def circular_mean(angles: Floats) -> float:
    """Return the direction of the mean unit vector, in radians; NaN if there are no angles."""
    return float(np.angle(np.exp(1j * angles).sum())) if len(angles) else np.nan


def rayleigh_p(angles: Floats) -> float:
    """Return the chance that so many uniform angles have so long a resultant.

    This is the approximation in Zar's Biostatistical Analysis, as in Berens's CircStat.
    """
    n = len(angles)
    resultant = abs(np.exp(1j * angles).sum())
    return float(np.exp(np.sqrt(1 + 4 * n + 4 * max(n**2 - resultant**2, 0)) - (1 + 2 * n)))


def each_side_has_a_direction(angles: Floats, contrast: Contrast, is_paired: bool) -> bool:
    """Return whether the subjects of every side agree on an angle, by Rayleigh's test.

    The mean of scattered angles points anywhere, which would pass for a turn. Paired changes are
    one side. For a slope, the sides are the subjects below and above the covariate's median.
    """
    is_present = np.isfinite(angles) & contrast.members
    sides = contrast.sides
    if contrast.side_count == 1 and not is_paired and is_present.any():
        covariate = np.where(is_present, contrast.tested[:, 0], np.inf)
        ranks = np.argsort(np.argsort(covariate, kind="stable"))
        sides = (ranks >= is_present.sum() / 2).astype(int)
    by_side = (angles[is_present & (sides == side)] for side in set(sides[is_present]))
    return all(rayleigh_p(of_one_side) <= RAYLEIGH_ALPHA for of_one_side in by_side)


def projected(angles: Floats, contrast: Contrast, is_paired: bool) -> Projection:
    """Return the numbers to test in place of the subjects' angles, and the turn to report.

    `angles` is in radians, NaN where missing. In a paired comparison it is each subject's change.
    """
    is_present = np.isfinite(angles) & contrast.members
    if not is_present.any():
        return Projection(angles, np.nan, 1)
    vectors = np.exp(1j * angles)
    tested = contrast.tested[is_present]
    # One least-squares fit serves both the cosines and the sines, as its real and imaginary part.
    adjusted_terms = residuals_of(tested, orthonormal_basis(contrast.nuisance[is_present]))
    coefficients = np.linalg.lstsq(adjusted_terms, vectors[is_present])[0]
    if is_paired:
        return _paired_projection(vectors, turn=float(np.angle(coefficients[0])))

    # The adjusted mean direction of each group; for a slope, those one SD above and below the mean.
    if contrast.side_count == 1:
        compared_at = np.array([[1], [-1]]) * tested.std()
    else:
        compared_at = np.unique(tested, axis=0)[::-1] - tested.mean(axis=0)
    directions = np.angle(vectors[is_present].mean() + compared_at @ coefficients)

    # Of several groups, the two that lie furthest apart decide.
    turns = np.angle(np.exp(1j * np.subtract.outer(directions, directions)))
    first, second = np.unravel_index(np.abs(np.triu(turns)).argmax(), turns.shape)
    turn = float(turns[first, second])
    is_far = abs(turn) > QUARTER_TURN
    if is_far or contrast.side_count == 1:
        shared_direction = directions[second] + turn / 2
    else:
        sides = range(contrast.side_count)
        by_side = [vectors[is_present & (contrast.sides == side)] for side in sides]
        shared_direction = _pooled_direction([side for side in by_side if len(side)])
    across = (vectors / np.exp(1j * shared_direction)).imag  # sin(angle − shared direction)

    # A turn is reported per unit of the tested term. Several groups have only a size of turn.
    reported = turn / (float(np.ptp(compared_at)) or np.nan) if contrast.terms == 1 else abs(turn)
    return Projection(across, reported, 2 if is_far else 1)


def _paired_projection(vectors: Complexes, turn: float) -> Projection:
    """Return the sine of each change; or, after a far turn, its component along the mean change."""
    if abs(turn) > QUARTER_TURN:
        axis = np.exp(1j * turn) * np.sign(turn)  # signed, so that t has the sign of the turn
        return Projection((vectors / axis).real, turn, 2)
    return Projection((vectors / 1j).real, turn, 1)


def _pooled_direction(sides: list[Complexes]) -> float:
    """Return where all sides would point if they did not differ.

    Each side's direction is weighted by the inverse of its variance. For n unit vectors with the
    mean length R and the variance s² across their direction, that is n R² / s².
    """
    weighted = []
    for vectors in sides:
        resultant = vectors.sum()  # of length n R
        variance_across = np.mean((vectors * np.exp(-1j * np.angle(resultant))).imag ** 2)
        weighted.append(resultant * abs(vectors.mean()) / (variance_across + 1e-6))
    return float(np.angle(sum(weighted)))
