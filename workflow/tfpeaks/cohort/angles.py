"""An angle is tested through its sine and cosine, never as a number.

Each subject's unit vector is projected on the line along which the sides' directions differ. So a
side that is only more scattered than the other does not count as turned.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tfpeaks.cohort.design import Contrast
from tfpeaks.cohort.regression import basis_of
from tfpeaks.core.arrays import Floats

DIRECTED = 0.05  # the level of Rayleigh's test


class Projection(NamedTuple):
    values: Floats  # by subject
    turn: float  # radians from the second side to the first, or per unit of the covariate
    dimensions: int  # 2 if the line could have lain any way, which the test must pay for


def circular_mean(angles: Floats) -> float:
    return float(np.angle(np.exp(1j * angles).sum())) if len(angles) else np.nan


def rayleigh_p(angles: Floats) -> float:
    """Return the chance that so many uniform angles have so long a resultant.

    This is the approximation in Zar's Biostatistical Analysis, as in Berens's CircStat.
    """
    n, resultant = len(angles), abs(np.exp(1j * angles).sum())
    return float(np.exp(np.sqrt(1 + 4 * n + 4 * max(n**2 - resultant**2, 0)) - (1 + 2 * n)))


def each_side_has_a_direction(angles: Floats, contrast: Contrast, is_paired: bool) -> bool:
    """Return whether the subjects of every side agree on an angle, by Rayleigh's test.

    The mean of scattered angles points anywhere, which would pass for a turn. Paired changes are
    one side. For a slope, the sides are the subjects below and above the covariate's median.
    """
    has, sides = np.isfinite(angles) & contrast.members, contrast.sides
    if contrast.side_count == 1 and not is_paired and has.any():
        ranks = np.argsort(np.argsort(np.where(has, contrast.tested[:, 0], np.inf), kind="stable"))
        sides = (ranks >= has.sum() / 2).astype(int)
    return all(rayleigh_p(angles[has & (sides == side)]) <= DIRECTED for side in set(sides[has]))


def projected(angles: Floats, contrast: Contrast, is_paired: bool) -> Projection:
    """`angles` is by subject, NaN where missing. If paired, it is their change."""
    has = np.isfinite(angles) & contrast.members
    if not has.any():
        return Projection(angles, np.nan, 1)
    vectors, tested = np.exp(1j * angles), contrast.tested[has]
    others = basis_of(contrast.others[has])
    effects = np.linalg.lstsq(tested - others @ (others.T @ tested), vectors[has])[0]
    if is_paired:
        turn = float(np.angle(effects[0]))
        is_far = abs(turn) > np.pi / 2
        across = np.exp(1j * turn) * np.sign(turn) if is_far else 1j
        return Projection((vectors / across).real, turn, 1 + is_far)

    # The adjusted mean vector of each group; for a slope, those one SD above and below the mean.
    places, span = np.unique(tested, axis=0)[::-1] - tested.mean(axis=0), 1.0
    if contrast.side_count == 1:
        places = np.array([[1], [-1]]) * tested.std()
    if contrast.terms == 1:
        span = float(np.ptp(places)) or np.nan
    directions = np.angle(vectors[has].mean() + places @ effects)
    turns = np.angle(np.exp(1j * np.subtract.outer(directions, directions)))
    first, second = np.unravel_index(np.abs(np.triu(turns)).argmax(), turns.shape)
    turn = float(turns[first, second])
    is_far = abs(turn) > np.pi / 2
    common = directions[second] + turn / 2
    if not is_far and contrast.side_count > 1:
        # Where they would all point if they did not differ: the surest side says most.
        sides = [vectors[has & (contrast.sides == side)] for side in range(contrast.side_count)]
        common = _common_direction([side for side in sides if len(side)])
    reported = turn / span if contrast.terms == 1 else abs(turn)
    return Projection((vectors / np.exp(1j * common)).imag, reported, 1 + is_far)


def _common_direction(sides: list[NDArray[np.complex128]]) -> float:
    spreads = [np.mean((side * np.exp(-1j * np.angle(side.sum()))).imag ** 2) for side in sides]
    pulls = [
        side.sum() * abs(side.mean()) / (s + 1e-6) for side, s in zip(sides, spreads, strict=True)
    ]
    return float(np.angle(sum(pulls)))
