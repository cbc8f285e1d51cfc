"""From a night's clear peaks to one row for each rhythm."""

import numpy as np

from tfpeaks.core.arrays import Columns, Floats, Mask, accepted, rows_of
from tfpeaks.methods.modes.mixture import (
    DEPTH,
    FREQUENCY,
    LOG_DEPTH_SD,
    LOG_FREQUENCY_SD,
    NEAREST,
    Cells,
    fit_mixture,
    modes_in,
    rates_at,
)
from tfpeaks.methods.slow_oscillation.options import POWER_AXES
from tfpeaks.methods.slow_oscillation.series import SlowOscillation
from tfpeaks.methods.spectral.background import Background

BAND = (4.0, 18.0)  # Hz in which modes are looked for
FREQUENCY_STEP = 0.2  # Hz: the height of a cell
DEPTH_STEP = 1.0  # dB: the width of a cell. Depth is SO-power on the axis of `shift`.
EDGES = np.round(np.arange(BAND[0], BAND[1] + 0.1, FREQUENCY_STEP), 6)  # Hz, of the rows of cells
FEWEST_PEAKS = 20  # for a fit
CLOCK_STEP = 0.1  # seconds; SO-power changes far more slowly
COLUMNS = (
    "frequency", "frequency_sd", "so_power", "so_power_sd", "rate", "so_phase", "coupling",
    "confirmed", "coupling_ppc", "count", "duration", "snr",
)  # fmt: skip


def find_modes(
    peaks: Columns,
    slow: SlowOscillation,
    counted: Mask,
    seen: tuple[float, float],
    background: Background,
) -> Columns:
    """Return a table of COLUMNS with one row for each mode, in order of frequency.

    `counted` marks the samples whose time and peaks count. `seen` is the band, in Hz, in which
    peaks can be counted in full. A mode is `confirmed` if fits to the odd and to the even minutes
    both find it.
    """
    trace = slow.trace
    low, high = EDGES[:-1], EDGES[1:]
    rows = background.covers(low, high) & (low >= seen[0]) & (high <= seen[1])
    rows &= background.amplifier.high_pass is None
    peaks = accepted(peaks)
    # The padding stands for the frequencies below and above all rows.
    in_used_row = np.pad(rows, 1)[EDGES.searchsorted(peaks["refined_frequency"], "right")]
    chosen = peaks["clear"] & counted[trace.nearest_sample(peaks["time"])] & in_used_row
    peaks = rows_of(peaks, chosen & np.isfinite(peaks["so_power"]) & np.isfinite(peaks["so_phase"]))

    # Every normalisation's axis is stretched to that of `shift`, for which the limits are set.
    bottom, top = POWER_AXES[slow.power.normalization][0]
    shift_bottom, shift_top = POWER_AXES["shift"][0]
    unit = (top - bottom) / (shift_top - shift_bottom)
    zero = bottom - shift_bottom * unit
    depths = (peaks["so_power"] - zero) / unit
    # The time spent at each depth is counted in the ticks of a clock that runs in counted time.
    every = max(1, round(CLOCK_STEP * trace.sfreq))
    clock = trace.start + every * np.flatnonzero(counted[::every]) / trace.sfreq
    clock_depths = (slow.power_at(clock) - zero) / unit

    def fitted(is_peak_used: Mask, is_tick_used: Mask, share: float = 1.0) -> Floats | None:
        """Return the mixture's parameters for a part of the night, or None if it has few peaks."""
        if is_peak_used.sum() < FEWEST_PEAKS:
            return None
        minutes = every / trace.sfreq / 60
        frequencies = peaks["refined_frequency"][is_peak_used]
        cells = _cells(frequencies, depths[is_peak_used], clock_depths[is_tick_used], rows, minutes)
        return fit_mixture(cells, share)

    parameters = fitted(np.ones(len(depths), dtype=bool), np.ones(len(clock), dtype=bool))
    if parameters is None or not len(modes_in(parameters)):
        return {name: np.empty(0, dtype=bool if name == "confirmed" else float) for name in COLUMNS}
    modes = modes_in(parameters)
    centres = modes[:, FREQUENCY]
    rates = rates_at(parameters, peaks["refined_frequency"], depths)
    table = _described(peaks, rates[1:] / rates.sum(axis=0))
    confirmed = np.ones(len(modes), dtype=bool)
    for parity in (0, 1):
        half = fitted(peaks["time"] // 60 % 2 == parity, clock // 60 % 2 == parity, share=0.5)
        confirmed &= half is not None and _seen_in(modes_in(half), centres, table["count"])
    table |= {
        "frequency": centres,
        "frequency_sd": np.exp(modes[:, LOG_FREQUENCY_SD]),
        "so_power": zero + unit * modes[:, DEPTH],
        "so_power_sd": unit * np.exp(modes[:, LOG_DEPTH_SD]),
        "rate": table["count"] / trace.minutes(counted),
        "confirmed": confirmed,
    }
    return rows_of({name: table[name] for name in COLUMNS}, np.argsort(centres))


def _seen_in(half: Floats, centres: Floats, counts: Floats) -> Mask:
    """Return which of the night's modes, at `centres` Hz, are among the modes of half the night.

    Where the half has merged several modes, it confirms the mode with the most peaks.
    """
    distances = np.abs(centres - half[:, [FREQUENCY]])  # [mode of the half, mode of the night]
    is_seen = np.array((distances <= NEAREST).any(axis=0))
    for is_inside in distances <= np.exp(half[:, [LOG_FREQUENCY_SD]]):
        if is_inside.any():
            is_seen[np.where(is_inside, counts, 0).argmax()] = True
    return is_seen


def _cells(frequencies: Floats, depths: Floats, clock: Floats, rows: Mask, minutes: float) -> Cells:
    """Return the counts of the peaks, and the exposure, on the grid of frequency and depth.

    `clock` holds the depth at each tick, and a tick lasts so many `minutes`. `rows` marks the rows
    of frequency that count.
    """
    edges = np.arange(np.floor(clock.min()), clock.max() + 1.01 * DEPTH_STEP, DEPTH_STEP)
    exposure = np.outer(FREQUENCY_STEP * rows, minutes * np.histogram(clock, edges)[0])
    counts = np.histogram2d(frequencies, depths, [EDGES, edges])[0]
    counts = np.where(exposure > 0, counts, 0.0)
    used = slice(rows.argmax(), len(rows) - rows[::-1].argmax())  # the first to the last true row
    frequency_centres = EDGES[:-1] + FREQUENCY_STEP / 2
    depth_centres = edges[:-1] + DEPTH_STEP / 2
    return Cells(frequency_centres[used], depth_centres, counts[used], exposure[used])


def _described(peaks: Columns, shares: Floats) -> Columns:
    """Return each mode's count, its coupling, and its peaks' median duration and `snr`.

    `shares` is [mode, peak]: how far each peak belongs to each mode. The shares are the weights.
    """
    count = shares.sum(axis=1)
    squares = (shares**2).sum(axis=1)
    resultants = shares @ np.exp(1j * peaks["so_phase"])
    table: Columns = {}
    for name in ("duration", "snr"):
        medians = [np.quantile(peaks[name], 0.5, weights=w, method="inverted_cdf") for w in shares]
        table[name] = np.array(medians)
    return table | {
        "count": count,
        "so_phase": np.angle(resultants),
        "coupling": np.abs(resultants) / count,
        "coupling_ppc": (np.abs(resultants) ** 2 - squares) / (count**2 - squares),
    }
