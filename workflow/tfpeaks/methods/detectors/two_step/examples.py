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
# The share of the recording's length at which each part starts and stops.
PUBLISHED_SPLIT = {TRAINING: (0.0, 0.36), "validation": (0.36, 0.5), "test": (0.5, 1.0)}
BLOCK_SECONDS = 30  # of the interleaved split
BLOCKS = 6  # the last of every six blocks is held out
SWAP = 0.25  # share of augmented windows that get the background of a negative


class Labels(NamedTuple):
    """The outcome of the SNR step, for channels that share one threshold."""

    snr: Floats  # [channel, window], in dB; NaN where a window is not searched
    positive: Mask  # [channel, window]
    threshold: float  # dB


def label_channels(selections: list[Selection], options: Snr) -> Labels:
    """Return the SNR and the label of every window of these channels, under one threshold."""
    layouts = [windows_of(selection, options) for selection in selections]
    if len({len(windows.starts) for windows in layouts}) > 1:
        raise InputError("channels of different rates cannot be pooled. Resample them to one.")
    ratios = [
        snr_of(selection, windows, options)
        for selection, windows in zip(selections, layouts, strict=True)
    ]
    threshold = threshold_of(ratios, options)
    sfreq = selections[0].sfreq
    positive = [positives(snr, threshold, layouts[0], sfreq, options) for snr in ratios]
    return Labels(np.array(ratios), np.array(positive), threshold)


def network_input(selection: Selection, options: Cnn) -> Floats:
    """Return the wide-band signal as float32: in robust SD with `scale`, and otherwise in µV."""
    signal = wide_signal(selection, options)
    if options.scale and selection.searched.any():
        signal /= robust_sd(signal[selection.searched], selection.sfreq) or 1.0
    return signal.astype(np.float32)


def split_by_time(windows: Windows, sfreq: float, options: Cnn) -> dict[str, Mask]:
    """Return, by the name of each part of the split, which windows belong to the part.

    A window that lies across two parts is in neither.
    """
    firsts = windows.starts
    lasts = windows.starts + windows.size - 1
    if options.split == "interleaved":
        block = BLOCK_SECONDS * sfreq
        starts_held_out = firsts // block % BLOCKS == BLOCKS - 1
        ends_held_out = lasts // block % BLOCKS == BLOCKS - 1
        return {
            TRAINING: ~starts_held_out & ~ends_held_out,
            "validation": starts_held_out & ends_held_out,
        }
    total = lasts.max(initial=1)
    return {
        part: (firsts >= start * total) & (lasts <= stop * total)
        for part, (start, stop) in PUBLISHED_SPLIT.items()
    }


class Examples:
    """The training windows of all channels, which are laid end to end."""

    def __init__(
        self, signals: list[Floats], labels: Labels, windows: Windows, sfreq: float, options: Cnn
    ) -> None:
        self.options = options
        self.random = np.random.default_rng(options.seed)
        training = split_by_time(windows, sfreq, options)[TRAINING]
        guard = 2 * round(options.guard_seconds * sfreq / windows.hop) + 1
        bands = [
            butterworth(x, sfreq, options.band, options.filter_order, "bandpass") for x in signals
        ]
        # For each channel that is used, the first samples of its windows of either class.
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
        """Return the number of windows in an epoch, if there are enough negatives to draw."""
        return sum(map(len, self.positives)) * (1 + self.options.negatives_per_positive)

    def _require_enough(self) -> None:
        positive_count = sum(map(len, self.positives))
        negative_count = sum(map(len, self.negatives))
        if min(positive_count, negative_count) < self.options.min_positives:
            raise InputError(
                f"too few examples to train on: {positive_count} positive and {negative_count} "
                f"negative windows, where {self.options.min_positives} of each are needed. "
                "Search more of the night, set `pool_channels`, or apply a saved `model`."
            )

    def _draw(self) -> tuple[Integers, Integers]:
        """Return the starts of random negatives and of all positives, and their classes."""
        drawn = []
        for positive_starts, pool in zip(self.positives, self.negatives, strict=True):
            count = round(len(positive_starts) * self.options.negatives_per_positive)
            drawn.append(self.random.permutation(pool)[:count])
        by_class = np.concatenate(drawn), np.concatenate(self.positives)
        return np.concatenate(by_class), np.repeat([0, 1], list(map(len, by_class)))

    def epoch(self) -> Iterator[tuple[Floats, Integers]]:
        """Yield shuffled batches of windows [window, sample] and their classes, 0 or 1."""
        if self.options.augment:
            self.starts, self.targets = self._draw()
        order = self.random.permutation(len(self.starts))
        size = self.options.batch_size
        for batch in np.split(order, range(size, len(order), size)):
            starts = self.starts[batch]
            windows = self._augmented(starts) if self.options.augment else self.view[starts]
            yield windows, self.targets[batch]

    def _augmented(self, starts: Integers) -> Floats:
        """Return [window, sample], with the band reversed, negated or transplanted at random.

        The SNR step finds spindles only on a quiet background. Giving some windows the background
        of a negative shows the network spindles on any background.
        """
        random = self.random

        def coin_flips() -> Mask:
            return random.random((len(starts), 1)) < 0.5

        backgrounds = np.where(
            random.random(len(starts)) < SWAP,
            random.choice(np.concatenate(self.negatives), len(starts)),
            starts,
        )
        band = np.where(coin_flips(), self.band_view[starts], self.band_view[starts, ::-1])
        band = np.where(coin_flips(), band, -band)
        return band + self.view[backgrounds] - self.band_view[backgrounds]
