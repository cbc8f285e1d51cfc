"""From the SNR labels to the windows that the network trains on, and those held out."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import maximum_filter1d

from tfpeaks.core.arrays import Floats, Integers, Mask
from tfpeaks.core.errors import InputError
from tfpeaks.methods.detectors.selection import Selection
from tfpeaks.methods.detectors.signals import butterworth, moving_mean
from tfpeaks.methods.detectors.two_step.labels import (
    Windows,
    positives,
    snr_of,
    threshold_of,
    wide_signal,
    windows_of,
)
from tfpeaks.methods.detectors.two_step.options import Cnn, Snr
from tfpeaks.methods.preprocess.prepare import robust_sd

TRAINING = "training"
PUBLISHED_SPLIT = {TRAINING: (0.0, 0.36), "validation": (0.36, 0.5), "test": (0.5, 1.0)}
BLOCK_SECONDS, BLOCKS = 30, 6  # the last of every six blocks is held out
SWAP = 0.25  # share of augmented windows that get the background of a negative


class Labels(NamedTuple):
    """Indexed [channel, window]."""

    snr: Floats
    positive: Mask
    threshold: float


def label_channels(selections: list[Selection], options: Snr) -> Labels:
    layouts = [windows_of(selection, options) for selection in selections]
    if len({len(windows.starts) for windows in layouts}) > 1:
        raise InputError("channels of different rates cannot be pooled. Resample them to one.")
    ratios = [snr_of(*pair, options) for pair in zip(selections, layouts, strict=True)]
    threshold, sfreq = threshold_of(ratios, options), selections[0].sfreq
    positive = [positives(snr, threshold, layouts[0], sfreq, options) for snr in ratios]
    return Labels(np.array(ratios), np.array(positive), threshold)


def network_input(selection: Selection, options: Cnn) -> Floats:
    signal = wide_signal(selection, options)
    if options.scale and selection.searched.any():
        signal /= robust_sd(signal[selection.searched], selection.sfreq) or 1.0
    return signal.astype(np.float32)


def split_by_time(windows: Windows, sfreq: float, options: Cnn) -> dict[str, Mask]:
    """A window that lies across two parts is in neither."""
    ends = windows.starts, windows.starts + windows.size - 1
    if options.split == "interleaved":
        first, last = (end // (BLOCK_SECONDS * sfreq) % BLOCKS == BLOCKS - 1 for end in ends)
        return {TRAINING: ~first & ~last, "validation": first & last}
    total = ends[1].max(initial=1)
    return {
        part: (ends[0] >= start * total) & (ends[1] <= stop * total)
        for part, (start, stop) in PUBLISHED_SPLIT.items()
    }


class Examples:
    """The training windows of all channels, which are laid end to end."""

    def __init__(
        self, signals: list[Floats], labels: Labels, windows: Windows, sfreq: float, options: Cnn
    ) -> None:
        self.options, self.draws = options, np.random.default_rng(options.seed)
        training = split_by_time(windows, sfreq, options)[TRAINING]
        guard = 2 * round(options.guard_seconds * sfreq / windows.hop) + 1
        bands = [
            butterworth(x, sfreq, options.band, options.filter_order, "bandpass") for x in signals
        ]
        self.positives: list[Integers] = []
        self.negatives: list[Integers] = []
        for channel, (snr, positive) in enumerate(zip(labels.snr, labels.positive, strict=True)):
            searched = np.isfinite(snr)
            if self.size > options.max_examples or not searched.any():
                continue
            negative = searched & ~maximum_filter1d(positive, guard)
            if options.power_percentile is not None:
                # A quiet background gives a high SNR without a spindle, and a slow wave hides one.
                centres = windows.starts + windows.size // 2
                power = moving_mean(bands[channel] ** 2, windows.size)[centres]
                strong = power > np.percentile(power[searched], options.power_percentile)
                positive, negative = positive & strong, negative & ~strong
            starts = windows.starts + channel * len(signals[0])
            self.positives.append(starts[training & positive])
            self.negatives.append(starts[training & negative])
        self._require_enough()
        self.view, self.band_view = (
            sliding_window_view(np.concatenate(parts, dtype=np.float32), windows.size)
            for parts in (signals, bands)
        )
        self.starts, self.targets = self._draw()
        self.mean_window = self.view[self.starts].mean(axis=0)

    @property
    def size(self) -> float:
        return sum(map(len, self.positives)) * (1 + self.options.negatives_per_positive)

    def _require_enough(self) -> None:
        found, others = (sum(map(len, side)) for side in (self.positives, self.negatives))
        if min(found, others) < self.options.min_positives:
            raise InputError(
                f"too few examples to train on: {found} positive and {others} negative windows, "
                f"where {self.options.min_positives} of each are needed. Search more of the night, "
                "set `pool_channels`, or apply a saved `model`."
            )

    def _draw(self) -> tuple[Integers, Integers]:
        negatives = [
            self.draws.permutation(pool)[: round(len(own) * self.options.negatives_per_positive)]
            for own, pool in zip(self.positives, self.negatives, strict=True)
        ]
        sides = np.concatenate(negatives), np.concatenate(self.positives)
        return np.concatenate(sides), np.repeat([0, 1], list(map(len, sides)))

    def epoch(self) -> Iterator[tuple[Floats, Integers]]:
        """Batches of windows and their classes."""
        if self.options.augment:
            self.starts, self.targets = self._draw()
        order, size = self.draws.permutation(len(self.starts)), self.options.batch_size
        for batch in np.split(order, range(size, len(order), size)):
            starts = self.starts[batch]
            windows = self._augmented(starts) if self.options.augment else self.view[starts]
            yield windows, self.targets[batch]

    def _augmented(self, starts: Integers) -> Floats:
        """The SNR step finds spindles only on a quiet background. This shows them on any."""
        draws = self.draws

        def now_and_then() -> Mask:
            return draws.random((len(starts), 1)) < 0.5

        others = np.where(
            draws.random(len(starts)) < SWAP,
            draws.choice(np.concatenate(self.negatives), len(starts)),
            starts,
        )
        band = np.where(now_and_then(), self.band_view[starts], self.band_view[starts, ::-1])
        return np.where(now_and_then(), band, -band) + self.view[others] - self.band_view[others]
