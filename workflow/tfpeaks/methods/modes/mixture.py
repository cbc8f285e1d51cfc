"""The rate of peaks over frequency and SO-power: a smooth background and modes, by likelihood."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter, maximum_filter
from scipy.optimize import minimize

from tfpeaks.core.arrays import Floats

# A mixture's parameters are one vector: those of the background, and then those of each mode.
BACKGROUND = 4  # parameters of the background
PER_MODE = 5  # parameters of a mode, in this order:
LOG_HEIGHT, FREQUENCY, LOG_FREQUENCY_SD, DEPTH, LOG_DEPTH_SD = range(PER_MODE)
MOST_MODES = 6
STARTS = 3  # places at which a further mode is tried
NEAREST = 0.5  # Hz between the centres of two modes
FREQUENCY_SDS = (0.15, 1.8)  # Hz: the least and the greatest SD of a mode
DEPTH_SDS = (1.8, 21.0)  # dB: the same along the depth
BEYOND = 2.0  # dB by which a mode's centre may lie outside the night's range of depths
STRONG = 10.0  # by which a mode must lower the BIC; at 0 the shoulders of real rhythms pass
BROAD = 0.8  # Hz; a mode with a greater SD may be two
START_SDS = 0.5, 6.0  # Hz and dB, of a further mode before it is fitted
UNITS = np.array([1, 0.5, 0.7, 8, 1.5])  # of a mode's parameters: steps that matter about alike


class Cells(NamedTuple):
    """The peaks counted on a grid of frequency and depth, and each cell's exposure."""

    frequencies: Floats  # Hz, of the cells' centres
    depths: Floats  # SO-power, in dB as under `shift`
    counts: Floats  # [frequency, depth]
    exposure: Floats  # Hz times minutes


def _background_terms(frequencies: Floats, depths: Floats) -> Floats:
    """Return [term, ...]: the terms whose weighted sum is the log of the background's rate."""
    u, v = np.broadcast_arrays((frequencies - 11) / 7, (depths - 8) / 10)
    return np.array([np.ones(u.shape), u, v, u**2])


def rates_at(parameters: Floats, frequencies: Floats, depths: Floats) -> Floats:
    """Return [component, place]: the rates per minute and Hz at these frequencies and depths.

    The first component is the background, and the others are the modes.
    """
    log_height, frequency, log_frequency_sd, depth, log_depth_sd = modes_in(parameters).T[..., None]
    frequency_z = (frequencies - frequency) / np.exp(log_frequency_sd)
    depth_z = (depths - depth) / np.exp(log_depth_sd)
    squares = frequency_z**2 + depth_z**2
    background = parameters[:BACKGROUND] @ _background_terms(frequencies, depths)
    return np.exp(np.vstack([background, log_height - squares / 2]))


def modes_in(parameters: Floats) -> Floats:
    """Return the modes' parameters as [mode, PER_MODE], without those of the background."""
    return parameters[BACKGROUND:].reshape(-1, PER_MODE)


class Likelihood:
    """The Poisson likelihood of a mixture, given the counts in `cells`."""

    def __init__(self, cells: Cells) -> None:
        self.cells = cells
        terms = _background_terms(cells.frequencies[:, None], cells.depths)
        self._terms = terms.reshape(BACKGROUND, -1)  # [term, cell]

    def _parts(self, parameters: Floats) -> tuple[Floats, Floats, list[Floats], list[Floats]]:
        """Return the background's rate, the whole rate, and the modes' distances and curves.

        The rates are [frequency, depth]. The lists hold one array [mode, cell] for frequency and
        one for depth: the distances from the centres in SD, and the Gaussian curves. A mode's rate
        is the outer product of its two curves.
        """
        modes = modes_in(parameters).T[..., None]
        frequency_z = (self.cells.frequencies - modes[FREQUENCY]) * np.exp(-modes[LOG_FREQUENCY_SD])
        depth_z = (self.cells.depths - modes[DEPTH]) * np.exp(-modes[LOG_DEPTH_SD])
        curves = [np.exp(modes[LOG_HEIGHT] - frequency_z**2 / 2), np.exp(-(depth_z**2) / 2)]
        background = np.exp(parameters[:BACKGROUND] @ self._terms).reshape(self.cells.counts.shape)
        return background, background + curves[0].T @ curves[1], [frequency_z, depth_z], curves

    def expected(self, parameters: Floats) -> Floats:
        """Return the expected number of peaks in each cell, as [frequency, depth]."""
        _, rate, _, _ = self._parts(parameters)
        return rate * self.cells.exposure

    def cost(self, parameters: Floats) -> tuple[float, Floats]:
        """Return minus the Poisson log likelihood, but for a constant, and its gradient."""
        counts, exposure = self.cells.counts, self.cells.exposure
        background, rate, distances, curves = self._parts(parameters)
        # Each `by_...` is the derivative of the cost by that quantity.
        by_rate = exposure - counts / rate
        by_log_curves = curves[0] * (curves[1] @ by_rate.T), curves[1] * (curves[0] @ by_rate)
        modes = modes_in(parameters)
        log_sds = modes[:, LOG_FREQUENCY_SD], modes[:, LOG_DEPTH_SD]
        by_log_height = by_log_curves[0].sum(axis=1)
        by_modes = [by_log_height]
        for by_log_curve, z, log_sd in zip(by_log_curves, distances, log_sds, strict=True):
            moment = by_log_curve * z
            by_centre = moment.sum(axis=1) * np.exp(-log_sd)
            by_log_sd = (moment * z).sum(axis=1)
            by_modes += [by_centre, by_log_sd]
        by_background = self._terms @ (by_rate * background).ravel()
        gradient = np.concatenate([by_background, np.ravel(by_modes, "F")])
        return float(np.vdot(rate, exposure) - np.vdot(counts, np.log(rate))), gradient

    def fitted(self, start: Floats) -> tuple[float, Floats]:
        """Return the least cost that a descent from `start` reaches, and its parameters."""
        background_limits = [(-15, 10), (-3, 3), (-3, 3), (-2, 2)]
        mode_limits = [
            (-15, 10),
            self.cells.frequencies[[0, -1]],
            np.log(FREQUENCY_SDS),
            self.cells.depths[[0, -1]] + np.array([-BEYOND, BEYOND]),
            np.log(DEPTH_SDS),
        ]
        count = len(modes_in(start))
        limits = np.array([*background_limits, *mode_limits * count])
        # The optimiser converges faster in units in which all parameters matter about alike.
        units = np.concatenate([np.full(BACKGROUND, 2), np.tile(UNITS, count)])
        units = units / np.sqrt(self.cells.counts.sum())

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
        """Return up to STARTS starting points, each of them `parameters` with one more mode.

        The new modes lie where the smoothed counts most exceed what is expected.
        """
        frequencies, depths = self.cells.frequencies, self.cells.depths
        counts, expected, exposure = (
            gaussian_filter(cells, (1.5, 2), mode="constant")
            for cells in (self.cells.counts, self.expected(parameters), self.cells.exposure)
        )
        excess = (counts - expected) / np.sqrt(expected + 0.1)
        tops = np.argwhere((excess == maximum_filter(excess, 5)) & (excess > 0))
        tops = tops[np.argsort(-excess[*tops.T], kind="stable")[:STARTS]]
        log_frequency_sd, log_depth_sd = np.log(START_SDS)
        log_heights = np.log((counts - expected)[*tops.T] / exposure[*tops.T])
        starts = []
        for (row, column), log_height in zip(tops, log_heights, strict=True):
            mode = [log_height, frequencies[row], log_frequency_sd, depths[column], log_depth_sd]
            starts.append(np.append(parameters, mode))
        return starts


def _split_starts(parameters: Floats) -> list[Floats]:
    """Return a start for each broad mode, in which it is two narrower ones side by side.

    Two close rhythms are first fitted as one. A further mode on its flank seldom parts them.
    """
    modes = modes_in(parameters)
    starts = []
    for place in np.flatnonzero(np.exp(modes[:, LOG_FREQUENCY_SD]) > BROAD):
        halves = np.tile(modes[place], (2, 1))
        halves[:, FREQUENCY] += np.exp(modes[place, LOG_FREQUENCY_SD]) * np.array([-0.8, 0.8])
        halves[:, LOG_FREQUENCY_SD] += np.log(0.5)
        others = np.delete(modes, place, axis=0)
        starts.append(np.concatenate([parameters[:BACKGROUND], others.ravel(), halves.ravel()]))
    return starts


def _are_apart(modes: Floats) -> bool:
    """Return whether no mode is centred within NEAREST Hz, or within one SD, of another.

    A mode as near as that only mends the shape of the other mode.
    """
    centres = modes[:, [FREQUENCY, DEPTH]]
    sds = np.exp(modes[:, [LOG_FREQUENCY_SD, LOG_DEPTH_SD]])
    offsets = np.abs(centres[:, None] - centres)
    is_near = (offsets[..., 0] < NEAREST) | (((offsets / sds) ** 2).sum(axis=2) < 1)
    return bool(is_near.sum() == len(modes))  # each mode is near to itself


def fit_mixture(cells: Cells, share: float = 1.0) -> Floats:
    """Return the background's parameters and then each mode's, adding modes while the BIC falls.

    `share` is the part of the night that the cells hold. Evidence grows with the peaks, so half a
    night is asked for half as much. Otherwise it would merge two close rhythms into a broad one.
    """
    likelihood = Likelihood(cells)
    peaks = cells.counts.sum()
    least_gain = share * (PER_MODE * np.log(peaks / share) + STRONG)
    flat_background = np.array([np.log(peaks / cells.exposure.sum()), 0, 0, 0])
    cost, parameters = likelihood.fitted(flat_background)
    for _ in range(MOST_MODES):
        starts = likelihood.starts(parameters) + _split_starts(parameters)
        fits = [likelihood.fitted(start) for start in starts]
        apart = [fit for fit in fits if _are_apart(modes_in(fit[1]))]
        new_cost, new_parameters = min(apart, key=lambda fit: fit[0], default=(np.inf, parameters))
        if 2 * (cost - new_cost) < least_gain:
            break
        cost, parameters = new_cost, new_parameters
    return parameters
