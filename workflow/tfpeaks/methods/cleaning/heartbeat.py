"""What the heart adds to one channel, given the times of its beats."""

from typing import NamedTuple

import numpy as np
import scipy.fft
from scipy.ndimage import uniform_filter1d
from scipy.signal.windows import tukey

from tfpeaks.core.arrays import Floats, bridged
from tfpeaks.methods.cleaning.channel import Channel, at_working_rate
from tfpeaks.methods.cleaning.epochs import add_epochs, cut_epochs
from tfpeaks.methods.cleaning.search import (
    FEWEST_BEATS,
    NIGHT_EVIDENCE,
    SEED,
    STRETCH_EVIDENCE,
)
from tfpeaks.methods.cleaning.spikes import (
    Spikes,
    evidence_by_stretch,
    halfway_epochs,
    in_whole_band,
    noise_at,
    without_spikes,
)
from tfpeaks.methods.cleaning.whitening import whitener_for
from tfpeaks.methods.preprocess.prepare import MAD_TO_SD

BEFORE, AFTER = 0.3, 0.55  # seconds around a beat that are subtracted, from the P to the T wave
EDGE_SECONDS = 0.06  # at both ends of an epoch, which set its zero and over which it fades
SHIFT_SECONDS = 0.005  # for the derivatives of a template
LARGEST_EPOCH = 3.0  # times the median range; the weight of a larger epoch falls
LEAST_VARIATION = 0.01  # of a beat's size, timing and width, as a share of the template
SURPRISING = 4.0  # SD; a beat that differs more is fitted, however little the others vary
SPECTRAL_SMOOTHING = 5  # neighbouring frequencies of a template


class Heartbeat(NamedTuple):
    """A channel's heartbeat."""

    wave: Floats  # float32 µV by sample: all the beats, as they are to be subtracted
    lags: Floats  # seconds from the beat
    shape: Floats  # µV at those lags, in the typical stretch of the night

    @property
    def microvolts(self) -> float:
        """Return the shape's size from peak to peak, in µV, interpolated between samples."""
        return float(np.ptp(cut_epochs(self.shape, np.arange(4) / 4, len(self.shape))))


def heartbeat_in(channel: Channel, times: Floats) -> Heartbeat | None:
    """Return a channel's heartbeat at the beats' `times`, or None if it shows none there."""
    trace, unusable = channel
    times = times[(times >= trace.start) & (times < trace.stop)]
    working = at_working_rate(channel)
    whitener = whitener_for(working)
    if whitener is None or len(times) < FEWEST_BEATS:
        return None
    band, spikes = in_whole_band(whitener, (times - trace.start) * working.trace.sfreq)
    evidence = evidence_by_stretch(band, spikes)
    if evidence[evidence > STRETCH_EVIDENCE].sum() < NIGHT_EVIDENCE:
        return None

    residual = without_spikes(band, spikes)
    noise_levels = noise_at(residual, spikes.positions)
    controls = halfway_epochs(residual, spikes.positions)
    random = np.random.default_rng(SEED)

    data = whitener.data if working is channel else bridged(trace.data, unusable).astype(np.float32)
    lags = np.arange(-round(BEFORE * trace.sfreq), round(AFTER * trace.sfreq) + 1) / trace.sfreq
    starts = (times + lags[0] - trace.start) * trace.sfreq
    wave = np.zeros(len(data), dtype=np.float32)
    means = []
    for stretch, beats in enumerate(spikes.stretches):
        epochs = cut_epochs(data, starts[beats], len(lags))
        period = float(np.median(np.diff(times[beats])))
        mean, template = _template(epochs, spikes.weights[beats], lags, period)
        means.append(mean)
        factors = _draw_factors(
            spikes, stretch, controls[beats], noise_levels[beats], band.sfreq, random
        )
        add_epochs(wave, starts[beats], factors @ _variants(template, trace.sfreq))
    wave[unusable] = 0

    # The typical stretch is the one that holds the median beat, in order of size.
    by_size = np.argsort(np.ptp(means, axis=1))
    counts = np.cumsum(np.diff(spikes.edges)[by_size])
    typical = by_size[counts.searchsorted(counts[-1] / 2)]
    return Heartbeat(wave, lags, means[typical])


def _template(
    epochs: Floats, weights: Floats, lags: Floats, period: float
) -> tuple[Floats, Floats]:
    """Return a stretch's mean beat in µV by lag, and a copy without its noise.

    The copy is Wiener-filtered, so it lacks the frequencies at which the mean is just noise.
    """
    # A fast heart's epochs are shortened, so that they do not overlap.
    shortening = min(1.0, period / (BEFORE + AFTER))
    inside = np.flatnonzero((lags >= -BEFORE * shortening) & (lags <= AFTER * shortening))
    edge = max(2, round(EDGE_SECONDS / (lags[1] - lags[0])))
    tapered = epochs[:, inside].astype(np.float64)
    first, last = tapered[:, :edge].mean(axis=1), tapered[:, -edge:].mean(axis=1)
    tapered -= first[:, None] + np.outer(last - first, np.linspace(0, 1, len(inside)))
    tapered *= tukey(len(inside), 2 * edge / len(inside))

    ranges = np.ptp(tapered, axis=1)
    limit = LARGEST_EPOCH * max(np.median(ranges), 1e-9)
    shares = weights * (limit / np.maximum(ranges, limit)) ** 2
    shares /= max(shares.sum(), 1e-12)
    spectra = scipy.fft.rfft(tapered)
    mean = np.einsum("b,bf->f", shares, spectra)
    noise = np.einsum("b,bf->f", shares**2, np.abs(spectra - mean) ** 2)
    power_over_noise = uniform_filter1d(
        np.abs(mean) ** 2 / np.maximum(noise, 1e-30), SPECTRAL_SMOOTHING, mode="mirror"
    )
    gains = 1 - 1 / np.maximum(power_over_noise, 1)  # Wiener's filter

    templates = np.zeros((2, len(lags)))
    templates[:, inside] = scipy.fft.irfft([mean, gains * mean], len(inside))
    return templates[0], templates[1]


def _variants(template: Floats, sfreq: float) -> Floats:
    """Return [3, lag]: the template, and how it changes if it comes later, and if it is wider."""
    shift = SHIFT_SECONDS * sfreq
    later, earlier = cut_epochs(template, np.array([-shift, shift]), len(template))
    return np.array([template, later - earlier, later + earlier - 2 * template])


def _draw_factors(
    spikes: Spikes,
    stretch: int,
    controls: Floats,
    noise_levels: Floats,
    sfreq: float,
    random: np.random.Generator,
) -> Floats:
    """Return [beat, 3]: how much of each of the `_variants` is in each beat of a stretch.

    Breathing changes a beat's size and shape. The extent of that change is the amount by which the
    beats vary more than the `controls`, the epochs between them. Like the times, the factors are
    drawn from their posterior.
    """
    template = spikes.templates[stretch].astype(np.float64)
    factors = np.tile([1.0, 0.0, 0.0], (len(controls), 1))
    is_known = np.isfinite(noise_levels)
    if is_known.sum() < FEWEST_BEATS / 2 or not template.any():
        return factors
    directions, triangle = np.linalg.qr(_variants(template, sfreq).T)
    # Left to itself, QR gives a negated template the same directions. The random draws below would
    # then not be negated with it, and the cleaning would depend on the polarity.
    signs = np.where(np.diag(triangle) < 0, -1.0, 1.0)
    directions, triangle = directions * signs, triangle * signs[:, None]
    epochs = spikes.epochs[spikes.stretches[stretch]][is_known]
    observed = (epochs - template) @ directions
    levels = noise_levels[is_known, None]
    noise = levels * _robust_variance(controls[is_known] @ directions / np.sqrt(levels))
    variation = np.maximum(
        _robust_variance(observed) - np.median(noise, axis=0),
        LEAST_VARIATION**2 * (template @ template),
    )
    variation = np.maximum(variation, (observed / SURPRISING) ** 2 - noise)
    shrinkage = variation / (variation + noise)
    drawn = shrinkage * observed + np.sqrt(shrinkage * noise) * random.normal(size=observed.shape)
    factors[is_known] += drawn @ np.linalg.pinv(triangle).T
    return factors


def _robust_variance(values: Floats) -> Floats:
    """Return each column's variance about zero, from its median absolute value."""
    return (MAD_TO_SD * np.median(np.abs(values), axis=0)) ** 2
