"""From a night's clear peaks to one row for each rhythm."""

import numpy as np

from tfpeaks.core.arrays import Columns, Floats, Mask, accepted, rows_of
from tfpeaks.methods.modes.mixture import NEAREST, Cells, fit_mixture, modes_in, rates_at
from tfpeaks.methods.slow_oscillation.options import POWER_AXES
from tfpeaks.methods.slow_oscillation.series import SlowOscillation
from tfpeaks.methods.spectral.background import Background

BAND, FREQUENCY_STEP, DEPTH_STEP = (4.0, 18.0), 0.2, 1.0  # Hz, Hz, dB
EDGES = np.round(np.arange(BAND[0], BAND[1] + 0.1, FREQUENCY_STEP), 6)
FEWEST_PEAKS = 20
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
    """In order of frequency. `counted` is by sample, and `seen` the Hz in which peaks are whole."""
    trace, low, high = slow.trace, EDGES[:-1], EDGES[1:]
    rows = background.covers(low, high) & (low >= seen[0]) & (high <= seen[1])
    rows &= background.amplifier.high_pass is None
    peaks = accepted(peaks)
    row = EDGES.searchsorted(peaks["refined_frequency"], "right")
    chosen = peaks["clear"] & counted[trace.nearest_sample(peaks["time"])] & np.pad(rows, 1)[row]
    peaks = rows_of(peaks, chosen & np.isfinite(peaks["so_power"] + peaks["so_phase"]))

    # Every normalisation's axis is stretched to that of `shift`, for which the limits are set.
    (bottom, top), (shift_bottom, shift_top) = (
        POWER_AXES[n][0] for n in (slow.power.normalization, "shift")
    )
    unit = (top - bottom) / (shift_top - shift_bottom)
    zero = bottom - shift_bottom * unit
    every = max(1, round(CLOCK_STEP * trace.sfreq))
    clock = trace.start + every * np.flatnonzero(counted[::every]) / trace.sfreq
    depths, clock_depths = (peaks["so_power"] - zero) / unit, (slow.power_at(clock) - zero) / unit

    def fitted(own: Mask, ticks: Mask, share: float = 1.0) -> Floats | None:
        if own.sum() < FEWEST_PEAKS:
            return None
        minutes = every / trace.sfreq / 60
        frequencies = peaks["refined_frequency"][own]
        cells = _cells(frequencies, depths[own], clock_depths[ticks], rows, minutes)
        return fit_mixture(cells, share)

    parameters = fitted(np.ones(len(depths), dtype=bool), np.ones(len(clock), dtype=bool))
    if parameters is None or not len(modes := modes_in(parameters)):
        return {name: np.empty(0, dtype=bool if name == "confirmed" else float) for name in COLUMNS}
    rates = rates_at(parameters, peaks["refined_frequency"], depths)
    table = _described(peaks, rates[1:] / rates.sum(axis=0))
    confirmed = np.ones(len(modes), dtype=bool)
    for parity in (0, 1):
        half = fitted(peaks["time"] // 60 % 2 == parity, clock // 60 % 2 == parity, share=0.5)
        confirmed &= half is not None and _seen_in(modes_in(half), modes[:, 1], table["count"])
    table |= {
        "frequency": modes[:, 1],
        "frequency_sd": np.exp(modes[:, 2]),
        "so_power": zero + unit * modes[:, 3],
        "so_power_sd": unit * np.exp(modes[:, 4]),
        "rate": table["count"] / trace.minutes(counted),
        "confirmed": confirmed,
    }
    return rows_of({name: table[name] for name in COLUMNS}, np.argsort(modes[:, 1]))


def _seen_in(half: Floats, centres: Floats, counts: Floats) -> Mask:
    """Return which of the night's modes, at `centres` Hz, are among the modes of half the night.

    Where the half has merged several into one, it confirms the one with the most peaks.
    """
    distances = np.abs(centres - half[:, [1]])  # [mode of the half, mode of the night]
    is_seen = np.array((distances <= NEAREST).any(axis=0))
    for is_inside in distances <= np.exp(half[:, [2]]):
        if is_inside.any():
            is_seen[np.where(is_inside, counts, 0).argmax()] = True
    return is_seen


def _cells(frequencies: Floats, depths: Floats, clock: Floats, rows: Mask, minutes: float) -> Cells:
    """`clock` holds the depth at each tick, which lasts so many `minutes`."""
    edges = np.arange(np.floor(clock.min()), clock.max() + 1.01 * DEPTH_STEP, DEPTH_STEP)
    exposure = np.outer(FREQUENCY_STEP * rows, minutes * np.histogram(clock, edges)[0])
    counts = np.histogram2d(frequencies, depths, [EDGES, edges])[0] * (exposure > 0)
    used = slice(rows.argmax(), len(rows) - rows[::-1].argmax())
    centres = EDGES[:-1] + FREQUENCY_STEP / 2, edges[:-1] + DEPTH_STEP / 2
    return Cells(centres[0][used], centres[1], counts[used], exposure[used])


def _described(peaks: Columns, shares: Floats) -> Columns:
    """`shares` is [mode, peak]: how far each peak belongs to each mode."""
    count, squares = shares.sum(axis=1), (shares**2).sum(axis=1)
    vectors = shares @ np.exp(1j * peaks["so_phase"])
    typical = {
        name: np.array(
            [np.quantile(peaks[name], 0.5, weights=w, method="inverted_cdf") for w in shares]
        )
        for name in ("duration", "snr")
    }
    return typical | {
        "count": count,
        "so_phase": np.angle(vectors),
        "coupling": np.abs(vectors) / count,
        "coupling_ppc": (np.abs(vectors) ** 2 - squares) / (count**2 - squares),
    }
