"""What the amplifier or a user's filter did to a night, found in its median spectrum."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tfpeaks.core.arrays import Floats, Mask, runs_of
from tfpeaks.core.errors import warn
from tfpeaks.core.warning_kinds import WarningKind

ANALYSED = (3.5, 25.0)  # Hz in which peaks are told from chance
SLOW = (0.5, 1.5)  # Hz: the band of the slow oscillation
LINES = (2.0, 30.0)  # Hz in which steady lines are looked for
LINE_EXCESS = 6.0  # dB by which a line exceeds the median of the 2 Hz around it
LINE_SHARPNESS = 4.0  # dB by which a line exceeds its own flanks
LINE_BY_CHANCE = 32.0  # dB; divided by √windows, an excess that the median of noise stays below
LINE_REACH = 3.5  # Hz to each side, in which its flanks make false peaks
NO_SLOW = 4.0  # dB by which some faster octave must exceed the slow band
HALF_POWER = 3.0  # dB
# A roll-off's loss is 10 passes log10(1 + (f / corner) ** exponent): Butterworth's, once or twice.
SHAPES = [(4, 1), (4, 2), (8, 1), (8, 2), (12, 2), (20, 2), (60, 2)]
STEEP = 14.0  # dB in half an octave, as of 1/f⁹; the steepest EEG that we saw lost 10
HIGHEST_FALL = 35.0  # Hz up to which a roll-off is looked for
DEEPER = 8.0  # dB that are fitted beyond the steep part, unless the converter's noise takes over
EXPONENTS = np.arange(1, 3.1, 0.5)  # of the EEG under the filter
# The far side of the spindles would pass for a filter's shoulder. A fall that begins there must be
# deeper, or is measured from where they end.
SPINDLES_END = 16.5  # Hz
SPINDLES_FALL = 7.0  # dB by which such a fall must be deeper


class RollOff(NamedTuple):
    """A Butterworth low-pass that the recording went through."""

    cutoff: float  # Hz at which half the power is lost
    exponent: float  # twice the filter's order
    passes: float  # 2 if it was applied forward and backward, and otherwise 1

    def loss(self, frequencies: Floats | float) -> Floats:
        """Return the power that the filter takes away at `frequencies` Hz, in dB."""
        at_cutoff = 2 ** (1 / self.passes) - 1
        ratio = np.divide(frequencies, self.cutoff)
        return 10 * self.passes * np.log10(1 + at_cutoff * ratio**self.exponent)


@dataclass(frozen=True)
class Amplifier:
    """The steady lines and the filters that a night's spectrum shows."""

    lines: list[float] = field(default_factory=list)  # Hz, the strongest first
    roll_off: RollOff | None = None
    high_pass: float | None = None  # Hz from which the spectrum is whole, if no SO is left

    def loss(self, frequencies: Floats) -> Floats:
        """Return the dB lost to the roll-off at `frequencies` Hz; zeros if there is none."""
        return self.roll_off.loss(frequencies) if self.roll_off else np.zeros(len(frequencies))

    def passes(self, low: Floats | float, high: Floats | float, reach: float = LINE_REACH) -> Mask:
        """Return whether all from `low` to `high` Hz is unfiltered, and `reach` Hz from lines."""
        top = self.roll_off.cutoff if self.roll_off else np.inf
        is_intact = np.greater_equal(low, self.high_pass or 0) & np.less_equal(high, top)
        for line in self.lines:
            is_intact &= np.less_equal(high, line - reach) | np.greater_equal(low, line + reach)
        return np.asarray(is_intact)

    def issue_warnings(self) -> None:
        """Warn of each line and filter that takes something from the results."""
        if self.lines:
            frequencies = " and ".join(f"{line:.1f}" for line in self.lines)
            warn(
                WarningKind.INTERFERENCE,
                f"there is steady interference at {frequencies} Hz. Within {LINE_REACH:g} Hz of it "
                "the histograms of all peaks have false bands, and clear peaks are missing.",
                frequency=float(self.lines[0]),
            )
        if self.roll_off:
            warn(
                WarningKind.LOW_PASSED,
                f"the signal is low-passed at about {self.roll_off.cutoff:.0f} Hz. Above that, "
                "clear peaks and band power are missing. Use the unfiltered recording if you can.",
                frequency=float(self.roll_off.cutoff),
            )
        if self.high_pass:
            warn(
                WarningKind.HIGH_PASSED,
                f"the signal is high-passed at about {self.high_pass:.2g} Hz, so no slow "
                "oscillation is left. SO-power and SO-phase mean nothing, and the clear peaks' "
                "histograms and coupling are missing. Use the unfiltered recording.",
                frequency=float(self.high_pass),
            )


def examine(frequencies: Floats, levels: Floats, windows: int) -> Amplifier:
    """Return the lines, the roll-off and the high-pass that a night's median spectrum shows.

    `levels` is the median, in dB, of so many 8 s Hann `windows`, as far up as it is usable.
    """
    smooth = moving_median(levels, frequencies, 1.0)
    high_pass = _high_pass(frequencies, smooth)
    roll_off = _roll_off(frequencies, smooth, high_pass)
    lines = [f for f in _lines(frequencies, levels, windows) if f > (high_pass or 0)]
    return Amplifier(lines, roll_off, high_pass)


def moving_median(levels: Floats, frequencies: Floats, width: float) -> Floats:
    """Return the centred median of a spectrum over `width` Hz, with its end values repeated."""
    half = round(width / 2 / (frequencies[1] - frequencies[0]))
    return np.median(sliding_window_view(np.pad(levels, half, "edge"), 2 * half + 1), axis=1)


def _lines(frequencies: Floats, levels: Floats, windows: int) -> list[float]:
    """Return the frequencies of the steady lines, in Hz, the strongest first.

    A narrow rhythm can stand out as far as a line, but has flanks, so a line must be sharp too.
    """
    excess = levels - moving_median(levels, frequencies, 2.0)
    padded = np.pad(levels, 3, "edge")
    is_sharp = levels - (padded[:-6] + padded[6:]) / 2 > LINE_SHARPNESS
    searched = (frequencies >= LINES[0]) & (frequencies <= LINES[1])
    # What lies far below the rest, as in a filter's stop band, is rounding.
    searched &= levels > levels[searched].max(initial=-np.inf) - 45
    least_excess = max(LINE_EXCESS, LINE_BY_CHANCE / np.sqrt(windows))
    runs = runs_of((excess > least_excess) & is_sharp & searched)
    tops = [start + excess[start:stop].argmax() for start, stop in runs]
    return [float(frequencies[top]) for top in sorted(tops, key=lambda top: -excess[top])]


def _high_pass(frequencies: Floats, levels: Floats) -> float | None:
    """Return the Hz from which a high-passed spectrum is whole, or None if the SO band is there.

    Any EEG has more power per Hz in the slow band than across a faster octave.
    """

    def level(low: float, high: float) -> float:
        return float(np.median(levels[(frequencies >= low) & (frequencies <= high)]))

    starts = [low for low in 2 * np.sqrt(2) ** np.arange(7) if 2 * low <= frequencies[-1]]
    if not starts or level(*SLOW) > max(level(low, 2 * low) for low in starts) - NO_SLOW:
        return None
    # The first shoulder that comes near the highest: a rhythm further up may be higher still.
    fast = np.flatnonzero(frequencies > SLOW[1])
    ahead = [level(f, 1.3 * f) for f in frequencies[fast]]
    is_level = (levels[fast] > np.array(ahead) - 1) & (levels[fast] > levels[fast].max() - 12)
    return float(frequencies[fast[is_level.argmax()]])


def _roll_off(frequencies: Floats, levels: Floats, high_pass: float | None) -> RollOff | None:
    """Return the low-pass that best explains a fall steeper than any EEG's.

    The result is None if there is no such fall, or if the cutoff lies above the analysed band.
    """
    lowest = max(ANALYSED[0], 1.2 * high_pass) if high_pass else ANALYSED[0]
    used = (frequencies >= lowest) & (frequencies <= HIGHEST_FALL)
    frequencies, levels = frequencies[used][::2], levels[used][::2]
    floor = np.minimum.accumulate(levels)  # so that the far side of a rhythm is no fall
    starts = frequencies / np.sqrt(2)  # half an octave below each frequency
    is_steep = np.interp(starts, frequencies, floor) - floor > STEEP + SPINDLES_FALL
    is_steep &= frequencies < SPINDLES_END + 3.5
    if not is_steep.any():
        starts = np.maximum(starts, SPINDLES_END)
        is_steep = np.interp(starts, frequencies, floor) - floor > STEEP
    if not is_steep.any():
        return None
    end = is_steep.argmax()
    start = starts[end]
    falls_further = floor[end] - floor[-1] > 1.5 * DEEPER
    used = floor > (floor[end] - DEEPER if falls_further else floor[end])
    used[end] = True
    cutoffs = np.arange(start, frequencies[end], 0.25)
    used &= frequencies >= start
    frequencies, levels = frequencies[used], levels[used]
    filters = [RollOff(float(cutoff), *shape) for shape in SHAPES for cutoff in cutoffs]
    # One RollOff whose fields are columns gives the losses of all filters: [filter, frequency].
    all_filters = RollOff(*np.transpose(filters)[..., None])
    restored = levels + all_filters.loss(frequencies)
    # [exponent, filter, frequency]: constant if the filter's input was that power law.
    misfits = restored + 10 * np.multiply.outer(EXPONENTS, np.log10(frequencies))[:, None]
    best = filters[misfits.var(axis=2).min(axis=0).argmin()]
    return best if best.cutoff < ANALYSED[1] else None
