"""The multitaper spectrum of short, heavily padded windows, several times faster than by FFT.

Two facts save the work. About the window's centre every taper is even or odd, so half a window
times a cosine or a sine gives the real or the imaginary part. And a transform padded tenfold is
smooth: it is evaluated at every few rows only, and the rest is interpolated as in a non-uniform
FFT, with a Kaiser-Bessel kernel whose roll-off is divided out of the tapers beforehand.

Each column passes through the same operations in the same order, so its value does not depend on
the columns computed with it.
"""

from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats, Integers
from tfpeaks.core.kernel import in_place, kernel
from tfpeaks.core.trace import Trace
from tfpeaks.methods.spectral.lanes import LANES, add_product, load, spread, store
from tfpeaks.methods.spectral.multitaper import Multitaper
from tfpeaks.methods.spectral.options import SpectrogramOptions

TAPS = 8  # of the interpolation kernel
OVERSAMPLING = 2.5  # with this much, 8 taps interpolate to the precision of float32
LONGEST_WINDOW = 1024  # samples; beyond it the FFT wins
NODES_AT_ONCE = 3  # as many sums as the registers hold
ROWS_IN_A_TILE = 64
DETREND_LINEAR = 2
DETREND_TERMS = {"off": 0, "constant": 1, "linear": DETREND_LINEAR}  # of the polynomial removed


class Plan(NamedTuple):
    """All that the kernel needs besides the samples.

    The nodes are the frequencies at which the transform is evaluated. Each row is interpolated from
    TAPS nodes, beginning at its `first_node`.
    """

    window: int  # samples
    step: int  # samples
    detrend_terms: int
    basis: Floats  # [taper, even or odd part, node, sample of the half window]
    first_node: Integers  # [row]
    interpolation: Floats  # [row, tap]


class ShortWindowMultitaper(Multitaper):
    """A Multitaper that is faster for short windows, but has no adaptive weights."""

    def __init__(self, trace: Trace, options: SpectrogramOptions) -> None:
        super().__init__(trace, options)
        self.plan = self._make_plan()

    def power(self, start: int, stop: int) -> Floats:
        """Return columns [start, stop) as float32 [column, row], in µV²/Hz."""
        grid = self.grid
        stop = min(stop, grid.columns)
        samples = self.data[start * grid.step : (stop - 1) * grid.step + grid.window]
        power = np.empty((stop - start, grid.rows), dtype=np.float32)
        _fill_spectrogram(samples.astype(np.float64), self.plan, power)
        return power

    def _make_plan(self) -> Plan:
        grid = self.grid
        spacing = grid.nfft / (OVERSAMPLING * grid.window)  # of the nodes, in rows
        first_node = np.floor(np.arange(grid.rows) / spacing).astype(np.int64)
        nodes = -(-(first_node[-1] + TAPS) // NODES_AT_ONCE) * NODES_AT_ONCE  # rounded up
        node_bins = grid.first_bin + spacing * (np.arange(nodes) - TAPS // 2 + 1)

        # The Kaiser-Bessel kernel at each row's nodes, and its roll-off over the half window.
        shape = np.pi * TAPS * (1 - 0.5 / OVERSAMPLING)
        distance = (self.bins[:, None] - node_bins[first_node[:, None] + np.arange(TAPS)]) / spacing
        interpolation = np.i0(shape * np.sqrt(np.maximum(0, 1 - (2 * distance / TAPS) ** 2)))
        lag = np.arange(grid.window // 2, grid.window) - (grid.window - 1) / 2
        root = np.sqrt(shape**2 - (np.pi * TAPS * lag * spacing / grid.nfft) ** 2)
        roll_off = TAPS * np.sinh(root) / root

        halves = self.tapers[:, grid.window // 2 :] * np.sqrt(self.weights)[:, None]
        halves = halves * np.where(lag == 0, 0.5, 1.0) * roll_off[0] / roll_off
        angles = 2 * np.pi * np.outer(node_bins, lag) / grid.nfft
        waves = np.array([np.cos(angles), np.sin(angles)])
        # The even part of a window meets an even taper's cosines, and an odd taper's sines.
        basis = [half * (waves[::-1] if k % 2 else waves) for k, half in enumerate(halves)]
        return Plan(
            grid.window,
            grid.step,
            DETREND_TERMS[self.options.detrend],
            np.array(basis, dtype=np.float32),
            first_node,
            (interpolation * np.sqrt(self.density)[:, None] / roll_off[0]).astype(np.float32),
        )


def fastest_multitaper(trace: Trace, options: SpectrogramOptions) -> Multitaper:
    """Return the fastest implementation of the trace's spectrogram under these options."""
    short = options.window_seconds * trace.sfreq <= LONGEST_WINDOW
    if short and options.weighting != "adapt":
        return ShortWindowMultitaper(trace, options)
    return Multitaper(trace, options)


@kernel
def _fill_spectrogram(samples: Floats, plan: Plan, power: Floats) -> None:
    """Fill `power` [column, row], working on LANES columns side by side.

    Every scratch array is indexed [..., lane]. A series is the real or the imaginary part of one
    taper's transform.
    """
    tapers, _, nodes, half = plan.basis.shape
    columns, rows = power.shape
    windows = np.empty((plan.window, LANES))
    sums_over_time = np.empty((2, LANES))
    parts = np.empty((2 * half, LANES), dtype=np.float32)  # the even, then the odd
    at_nodes = np.empty((nodes * 2 * tapers, LANES), dtype=np.float32)
    sums = np.empty((rows, LANES), dtype=np.float32)
    for first in range(0, columns, LANES):
        used = min(LANES, columns - first)
        _load_windows(samples[first * plan.step :], plan.step, used, windows)
        if plan.detrend_terms:
            _detrend(windows, plan.detrend_terms == DETREND_LINEAR, sums_over_time)
        _split_even_and_odd(windows, parts)
        for series in range(2 * tapers):
            part = parts[series % 2 * half :][:half]
            basis = plan.basis[series // 2, series % 2]
            _transform(part, basis, at_nodes[series:], 2 * tapers)
        _sum_interpolated_squares(at_nodes, 2 * tapers, plan.first_node, plan.interpolation, sums)
        _write_columns(sums, power[first : first + used])


@in_place
def _write_columns(sums: Floats, power: Floats) -> None:
    """Copy `sums` [row, lane] to `power` [column, row], in tiles that stay in the cache."""
    for first in range(0, len(sums), ROWS_IN_A_TILE):
        stop = min(first + ROWS_IN_A_TILE, len(sums))
        for lane in range(len(power)):
            for row in range(first, stop):
                power[np.uintp(lane), np.uintp(row)] = sums[np.uintp(row), np.uintp(lane)]


@in_place
def _load_windows(samples: Floats, step: int, used: int, windows: Floats) -> None:
    """Fill `windows` [sample, lane]. The lanes beyond `used` repeat the last window."""
    for sample in range(len(windows)):
        for lane in range(LANES):
            windows[sample, lane] = samples[np.uintp(min(lane, used - 1) * step + sample)]


@in_place
def _detrend(windows: Floats, linear: bool, sums: Floats) -> None:
    """Subtract each lane's mean, or its least-squares line, in place. `sums` is scratch space."""
    size = len(windows)
    centre = (size - 1) / 2
    slope_scale = 12 / (size * (size * size - 1)) if linear else 0.0
    total, moment = sums[0], sums[1]
    for lane in range(LANES):
        total[lane] = moment[lane] = 0.0
    for sample in range(size - 1, -1, -1):
        for lane in range(LANES):
            value = windows[sample, lane] - windows[0, lane]  # makes a flat window exactly zero
            windows[sample, lane] = value
            total[lane] += value
            moment[lane] += value * (sample - centre)
    for sample in range(size):
        mean_scale = 1 / size
        ramp = (sample - centre) * slope_scale
        for lane in range(LANES):
            windows[sample, lane] -= total[lane] * mean_scale + moment[lane] * ramp


@in_place
def _split_even_and_odd(windows: Floats, parts: Floats) -> None:
    """Fill `parts` with the sums, then the differences, of samples mirrored about the centre."""
    size, half = len(windows), len(parts) // 2
    for lag in range(half):
        after, before = windows[size // 2 + lag], windows[(size - 1) // 2 - lag]
        for lane in range(LANES):
            parts[lag, lane] = after[lane] + before[lane]
            parts[half + lag, lane] = after[lane] - before[lane]


@in_place
def _transform(part: Floats, basis: Floats, at_nodes: Floats, every: int) -> None:
    """Set `at_nodes[::every]` to `basis @ part`, three nodes at a time."""
    for node in range(0, len(basis), NODES_AT_ONCE):
        one = two = three = spread(0.0)
        for lag in range(len(part)):
            values = load(part, lag)
            one = add_product(one, spread(basis[np.uintp(node), lag]), values)
            two = add_product(two, spread(basis[np.uintp(node + 1), lag]), values)
            three = add_product(three, spread(basis[np.uintp(node + 2), lag]), values)
        store(at_nodes, node * every, one)
        store(at_nodes, (node + 1) * every, two)
        store(at_nodes, (node + 2) * every, three)


@in_place
def _sum_interpolated_squares(
    at_nodes: Floats, count: int, first_node: Integers, interpolation: Floats, sums: Floats
) -> None:
    """Fill `sums` [row, lane] with the summed squares of all series, interpolated to each row.

    Each node has `count` rows of `at_nodes`, one for each series.
    """
    for row in range(len(sums)):
        total = spread(0.0)
        for series in range(count):
            value = spread(0.0)
            for tap in range(TAPS):
                node = load(at_nodes, (first_node[row] + tap) * count + series)
                value = add_product(value, spread(interpolation[row, tap]), node)
            total = add_product(total, value, value)
        store(sums, row, total)
