"""The shape of the beats in a whitened signal. All positions are in samples."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tfpeaks.core.arrays import Floats, Integers, Mask
from tfpeaks.methods.cleaning.epochs import add_epochs, cut_epochs
from tfpeaks.methods.cleaning.stretches import mean_epochs, steady_stretches
from tfpeaks.methods.cleaning.whitening import Whitened, Whitener, level_at, running_level

HALF_SPIKE = 10  # samples on each side of a beat that hold its whitened spike
SPIKE = 2 * HALF_SPIKE + 1  # samples in an epoch
WHOLE_BAND = (3.0, 43.0)  # Hz
LARGE_SHARE = 0.1  # of the whitened variance; beats with more of it distort the whitening
BURSTY = 0.4  # of a template's energy; real heartbeats leave under 0.2, and simulated chewing more
NOISE_SECONDS = 2.0  # over which the noise around a beat is measured


class Spikes(NamedTuple):
    """The beats of one band, in stretches of one shape."""

    positions: Floats
    epochs: Floats  # [beat, lag]
    weights: Floats  # by beat: 1, or less where the signal is noisier than usual
    edges: Integers  # stretch k has the beats from edges[k] to edges[k + 1]
    templates: Floats  # [stretch, lag]

    @property
    def stretches(self) -> list[slice]:
        """Return a slice of the beats for each stretch."""
        return [slice(*pair) for pair in zip(self.edges[:-1], self.edges[1:], strict=True)]

    def by_beat(self, values: NDArray[Any]) -> NDArray[Any]:
        """Return each stretch's row of `values` once for each of its beats."""
        return values.repeat(np.diff(self.edges), axis=0)


def spikes_at(band: Whitened, positions: Floats) -> Spikes:
    """Return the epochs around `positions`, cut into stretches of one shape, with their means."""
    epochs = cut_epochs(band.data, positions - HALF_SPIKE, SPIKE)
    levels = noise_at(band, positions)
    known = levels[np.isfinite(levels)]
    usual = np.median(known) if len(known) else 1.0
    weights = (usual / np.maximum(levels, usual)).astype(np.float32)
    edges = steady_stretches(epochs, weights)
    return Spikes(positions, epochs, weights, edges, mean_epochs(epochs, weights, edges))


def noise_at(band: Whitened, positions: Floats) -> Floats:
    """Return the band's mean square around each position; infinite where that is ignored."""
    levels = level_at(running_level(band, NOISE_SECONDS), positions)
    samples = np.clip(np.rint(positions).astype(int), 0, len(band.data) - 1)
    return np.where(band.ignored[samples], np.inf, levels)


def without_spikes(band: Whitened, spikes: Spikes) -> Whitened:
    """Return the band less its template at each beat."""
    residual = band.data.copy()
    add_epochs(residual, spikes.positions - HALF_SPIKE, spikes.by_beat(-spikes.templates))
    return band._replace(data=residual)


def in_whole_band(whitener: Whitener, positions: Floats) -> tuple[Whitened, Spikes]:
    """Return all of 3 to 43 Hz, whitened for the EEG under the beats, and the spikes in it.

    Large beats make up most of the spectrum. Flattening that would weigh most the frequencies at
    which the EEG is strongest, and so time and size the beats badly.
    """
    band = whitener.whitened(WHOLE_BAND)
    spikes = spikes_at(band, positions)
    energy = np.square(spikes.templates).sum(axis=1) @ np.diff(spikes.edges)
    if energy / np.count_nonzero(~band.ignored) < LARGE_SHARE:
        return band, spikes
    starts = positions - 2 * HALF_SPIKE
    length = 2 * SPIKE
    means = mean_epochs(cut_epochs(whitener.data, starts, length), spikes.weights, spikes.edges)
    means -= np.linspace(means[:, 0], means[:, -1], length, axis=1)
    beats = np.zeros_like(whitener.data)
    add_epochs(beats, starts, spikes.by_beat(means))
    band = whitener.for_background(beats).whitened(WHOLE_BAND)
    return band, spikes_at(band, positions)


def evidence_by_stretch(band: Whitened, spikes: Spikes) -> Floats:
    """Return for each stretch how far its odd and its even beats have the same mean in `band`.

    That is the inner product of the two means, in SD of what it would be by chance. It is a fair
    test only if the beats were found without `band`: in another band, or in another channel.
    """
    epochs = cut_epochs(band.data, spikes.positions - HALF_SPIKE, SPIKE).astype(np.float64)
    # With all epochs of one size, a few large artifacts cannot pass for a common shape.
    epochs /= np.maximum(np.linalg.norm(epochs, axis=1, keepdims=True), 1e-12)
    evidence = []
    for beats in spikes.stretches:
        in_stretch = epochs[beats]
        odd, even = in_stretch[1::2], in_stretch[::2]
        deviations = in_stretch - in_stretch.mean(axis=0)
        covariance = deviations.T @ deviations / len(in_stretch)
        chance = np.sqrt(len(odd) * len(even) * np.square(covariance).sum())
        evidence.append(odd.sum(axis=0) @ even.sum(axis=0) / max(chance, 1e-9))
    return np.array(evidence)


def halfway_epochs(band: Whitened, positions: Floats) -> Floats:
    """Return [beat, lag] of the band halfway to the next beat, where it has no spike."""
    intervals = np.diff(positions)
    halfway = positions + np.append(intervals, np.median(intervals)) / 2
    return cut_epochs(band.data, halfway - HALF_SPIKE, SPIKE)


def are_bursts(band: Whitened, spikes: Spikes) -> Mask:
    """Return for each stretch whether its beats are bursts of noise, as from chewing or snoring.

    A heartbeat is nearly all template. A burst has no shape of its own, so far more is left when
    its template is taken away than the signal has between the beats.
    """
    residual_energy = np.square(spikes.epochs - spikes.by_beat(spikes.templates)).sum(axis=1)
    energy_between = np.square(halfway_epochs(band, spikes.positions)).sum(axis=1)
    excess = [
        np.median(residual_energy[beats]) - np.median(energy_between[beats])
        for beats in spikes.stretches
    ]
    return np.array(excess) > BURSTY * np.square(spikes.templates).sum(axis=1)
