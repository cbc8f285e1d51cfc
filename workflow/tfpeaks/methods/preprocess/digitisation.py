"""Faults of the converter or of an export: steps that are too coarse, and saturation."""

from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats

AUDIBLE_NOISE = 0.015  # µV²/Hz: a tenth of what quiet sleep has at 20 Hz
MOST_SAMPLED = 200_000  # values of an electrode
# A rail is the value at which a converter saturates. Both widths are shares of the signal's range.
RAIL = 0.01  # how near to the rail a saturated value lies
BESIDE_RAIL = 0.05  # the strip further in, with which the rail is compared
PILED_UP = 5.0  # times as many values at a rail as beside it, for their widths
RARE = 0.3  # per cent of the samples, which may lie beyond a rail


class Digitisation(NamedTuple):
    """How a channel's values were stored."""

    step: float = 0.0  # µV between neighbouring values; 0 if they lie on no grid
    saturated_share: float = 0.0  # of the samples, that are piled up at the top or the bottom


def is_coarse(step: float, sfreq: float) -> bool:
    """Return whether rounding to `step` µV adds noise that matters: step² / 12, up to sfreq / 2."""
    return step**2 / 6 / sfreq > AUDIBLE_NOISE


def coarse_steps_problem(step: float, sfreq: float) -> str | None:
    """Return the warning about steps of so many µV, or None if they are fine enough."""
    if not is_coarse(step, sfreq):
        return None
    return (
        f"the signal is stored in coarse steps of {step:.3g} µV. Rounding to them adds noise, "
        "which raises fast power and hides clear peaks. Export it again with a narrower physical "
        "range, or as BDF."
    )


def digitisation_of(electrodes: list[Floats]) -> Digitisation:
    """Return the coarsest step and the most saturation among the electrodes of a derivation."""
    steps = []
    saturated_shares = []
    for data in electrodes:
        sampled = data[:: 1 + len(data) // MOST_SAMPLED]
        values = sampled[np.isfinite(sampled)]
        if len(values):
            step = _step_of(values)
            steps.append(step)
            saturated_shares.append(_saturated_share(values, step))
    return Digitisation(max(steps, default=0.0), max(saturated_shares, default=0.0))


def _step_of(values: Floats) -> float:
    """Return the usual distance between neighbouring values, if those recur."""
    levels = np.unique(values)
    if not 1 < len(levels) < len(values) / 2:
        return 0.0
    # The lower quartile, since the rare extreme values leave levels out between them.
    return float(np.percentile(np.diff(levels), 25, method="lower"))


def _saturated_share(values: Floats, step: float) -> float:
    """Return the share at the rails. After a filter, those lie short of the extremes."""
    bottom, top = np.percentile(values, [RARE, 100 - RARE])
    width = RAIL * (top - bottom)
    if width <= 2 * step:
        return 0.0
    share = 0.0
    for inwards in (values - bottom, top - values):
        at_rail = np.mean(np.abs(inwards) <= width)
        beside = np.mean((inwards > width) & (inwards <= width * (1 + BESIDE_RAIL / RAIL)))
        if at_rail / RAIL > PILED_UP * beside / BESIDE_RAIL and at_rail > 2 * RARE / 100:
            share += float(at_rail)
    return share
