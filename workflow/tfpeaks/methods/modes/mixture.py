"""The rate of peaks over frequency and SO-power: a smooth background and modes, by likelihood."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter, maximum_filter
from scipy.optimize import minimize

from tfpeaks.core.arrays import Floats

BACKGROUND, PER_MODE = 4, 5  # parameters; a mode's are log height, centre and log SD on each axis
MOST_MODES, STARTS, NEAREST = 6, 3, 0.5  # Hz between two centres
FREQUENCY_SDS, DEPTH_SDS, BEYOND = (
    (0.15, 1.8),
    (1.8, 21.0),
    2.0,
)  # Hz; dB; dB past the night's range
STRONG = 10.0  # by which a mode must lower the BIC; at 0 the shoulders of real rhythms pass
BROAD = 0.8  # Hz; a mode with a greater SD may be two
START_SDS = 0.5, 6.0
UNITS = np.array([1, 0.5, 0.7, 8, 1.5])  # of a mode's parameters: steps that matter about alike


class Cells(NamedTuple):
    frequencies: Floats
    depths: Floats  # SO-power, in dB as under `shift`
    counts: Floats  # [frequency, depth]
    exposure: Floats  # Hz times minutes


def _background_terms(frequencies: Floats, depths: Floats) -> Floats:
    u, v = np.broadcast_arrays((frequencies - 11) / 7, (depths - 8) / 10)
    return np.array([np.ones(u.shape), u, v, u**2])


def rates_at(parameters: Floats, frequencies: Floats, depths: Floats) -> Floats:
    """[background and then each mode, place], per minute and Hz."""
    height, centre, width, depth, spread = modes_in(parameters).T[..., None]
    squares = ((frequencies - centre) / np.exp(width)) ** 2 + (
        (depths - depth) / np.exp(spread)
    ) ** 2
    background = parameters[:BACKGROUND] @ _background_terms(frequencies, depths)
    return np.exp(np.vstack([background, height - squares / 2]))


def modes_in(parameters: Floats) -> Floats:
    return parameters[BACKGROUND:].reshape(-1, PER_MODE)


class Likelihood:
    def __init__(self, cells: Cells) -> None:
        self.cells = cells
        self._terms = _background_terms(cells.frequencies[:, None], cells.depths).reshape(
            BACKGROUND, -1
        )
        self._axes = cells.frequencies, cells.depths

    def _parts(self, parameters: Floats) -> tuple[Floats, Floats, list[Floats], list[Floats]]:
        """The background, the whole rate, and on each axis the modes' distances and curves."""
        modes = modes_in(parameters).T[..., None]
        distances = [
            (x - modes[1 + 2 * n]) * np.exp(-modes[2 + 2 * n]) for n, x in enumerate(self._axes)
        ]
        curves = [np.exp(modes[0] - distances[0] ** 2 / 2), np.exp(-(distances[1] ** 2) / 2)]
        background = np.exp(parameters[:BACKGROUND] @ self._terms).reshape(self.cells.counts.shape)
        return background, background + curves[0].T @ curves[1], distances, curves

    def expected(self, parameters: Floats) -> Floats:
        return self._parts(parameters)[1] * self.cells.exposure

    def cost(self, parameters: Floats) -> tuple[float, Floats]:
        """Minus the Poisson log likelihood, but for a constant; and its gradient."""
        counts, exposure = self.cells[2:]
        background, rate, distances, curves = self._parts(parameters)
        pull = exposure - counts / rate
        along = curves[0] * (curves[1] @ pull.T), curves[1] * (curves[0] @ pull)
        modes, by_mode = modes_in(parameters), [along[0].sum(axis=1)]
        for axis, (weights, z) in enumerate(zip(along, distances, strict=True)):
            moment = weights * z
            by_mode += [
                moment.sum(axis=1) * np.exp(-modes[:, 2 + 2 * axis]),
                (moment * z).sum(axis=1),
            ]
        gradient = np.concatenate(
            [self._terms @ (pull * background).ravel(), np.ravel(by_mode, "F")]
        )
        return float(np.vdot(rate, exposure) - np.vdot(counts, np.log(rate))), gradient

    def fitted(self, start: Floats) -> tuple[float, Floats]:
        frequencies, depths, counts, _ = self.cells
        mode = [
            (-15, 10),
            frequencies[[0, -1]],
            np.log(FREQUENCY_SDS),
            depths[[0, -1]] + np.array([-BEYOND, BEYOND]),
            np.log(DEPTH_SDS),
        ]
        count = len(modes_in(start))
        limits = np.array([(-15, 10), (-3, 3), (-3, 3), (-2, 2), *mode * count])
        units = np.concatenate([np.full(BACKGROUND, 2), np.tile(UNITS, count)]) / np.sqrt(
            counts.sum()
        )

        def scaled(steps: Floats) -> tuple[float, Floats]:
            cost, gradient = self.cost(steps * units)
            return cost, gradient * units

        best = minimize(
            scaled,
            np.clip(start, *limits.T) / units,
            method="L-BFGS-B",
            jac=True,
            bounds=limits / units[:, None],
            options={"maxcor": 30, "ftol": 1e-9, "gtol": 1e-3},
        )
        return best.fun, best.x * units

    def starts(self, parameters: Floats) -> list[Floats]:
        """A further mode at each of the places where most is left unexplained."""
        frequencies, depths, counts, exposure = self.cells
        counts, expected, exposure = (
            gaussian_filter(cells, (1.5, 2), mode="constant")
            for cells in (counts, self.expected(parameters), exposure)
        )
        excess = (counts - expected) / np.sqrt(expected + 0.1)
        tops = np.argwhere((excess == maximum_filter(excess, 5)) & (excess > 0))
        tops = tops[np.argsort(-excess[*tops.T], kind="stable")[:STARTS]]
        width, spread = np.log(START_SDS)
        heights = np.log((counts - expected)[*tops.T] / exposure[*tops.T])
        return [
            np.append(parameters, [height, frequencies[row], width, depths[column], spread])
            for (row, column), height in zip(tops, heights, strict=True)
        ]


def _split_starts(parameters: Floats) -> list[Floats]:
    """Return a start for each broad mode, in which it is two narrower ones side by side.

    Two close rhythms are first fitted as one. A further mode on its flank seldom parts them.
    """
    starts, modes = [], modes_in(parameters)
    for place in np.flatnonzero(np.exp(modes[:, 2]) > BROAD):
        halves = np.tile(modes[place], (2, 1))
        halves[:, 1] += np.exp(modes[place, 2]) * np.array([-0.8, 0.8])
        halves[:, 2] += np.log(0.5)
        others = np.delete(modes, place, axis=0)
        starts.append(np.concatenate([parameters[:BACKGROUND], others.ravel(), halves.ravel()]))
    return starts


def _are_apart(modes: Floats) -> bool:
    """A mode centred within one SD of another only mends that one's shape."""
    centres, sds = modes[:, [1, 3]], np.exp(modes[:, [2, 4]])
    offsets = np.abs(centres[:, None] - centres)
    is_near = (offsets[..., 0] < NEAREST) | (((offsets / sds) ** 2).sum(axis=2) < 1)
    return bool(is_near.sum() == len(modes))


def fit_mixture(cells: Cells, share: float = 1.0) -> Floats:
    """Return the background's parameters and then each mode's, adding modes while the BIC falls.

    `share` is the part of the night that the cells hold. Evidence grows with the peaks, so half a
    night is asked for half as much. Otherwise it would merge two close rhythms into a broad one.
    """
    likelihood, peaks = Likelihood(cells), cells.counts.sum()
    needed = share * (PER_MODE * np.log(peaks / share) + STRONG)
    cost, parameters = likelihood.fitted(np.array([np.log(peaks / cells.exposure.sum()), 0, 0, 0]))
    for _ in range(MOST_MODES):
        starts = likelihood.starts(parameters) + _split_starts(parameters)
        fits = [likelihood.fitted(start) for start in starts]
        apart = [fit for fit in fits if _are_apart(modes_in(fit[1]))]
        best = min(apart, key=lambda fit: fit[0], default=(np.inf, parameters))
        if 2 * (cost - best[0]) < needed:
            break
        cost, parameters = best
    return parameters
