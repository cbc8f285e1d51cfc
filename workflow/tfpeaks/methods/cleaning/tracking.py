"""One pass of following the heartbeats through a whitened signal. Positions are in samples.

The times are drawn from their posterior, and not put where they fit best. The best fit is partly
a fit to the EEG, and subtracting there would take that EEG away too and leave false clear peaks.
Turn by turn, the drawn beats give a template, and the template gives a new draw.
"""

from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats
from tfpeaks.methods.cleaning.matching import crests_of, matched_output
from tfpeaks.methods.cleaning.rhythm import Rhythm, draw_sequence, rhythm_of_bumps
from tfpeaks.methods.cleaning.spikes import NOISE_SECONDS, Spikes, without_spikes
from tfpeaks.methods.cleaning.whitening import LEVEL_STEP, Whitened, running_level

ENVELOPE_LEVEL_SECONDS = 5.0
ENVELOPE_PRECISION = 0.04  # seconds within which the peak of an envelope locates a beat
LOWEST_ENVELOPE, HIGHEST_ENVELOPE = 2.0, 12.0  # times its mean; anything higher says no more
# Distinctness is the matched filter's output at a beat, in SD of its noise.
MOST_DISTINCT = 8.0  # beyond this, a beat differs more from its template than noise does
ASSUMED_DISTINCT = 2.7  # while searching, when the template is still blurred
EAGERNESS = 3.0  # while searching, the factor in favour of a beat, so that none is left out
UNLIKELY = -4.0  # the log likelihood ratio below which a crest is no beat
UNLIKELY_IN_SEARCH = 0.0  # the same, while searching
WIDEST = 1.5  # samples; the SD of a candidate's time, however flat its crest


class Drawn(NamedTuple):
    """One draw of the beats."""

    positions: Floats  # in samples
    distinctness: Floats  # of each beat: the matched filter's output in SD of its noise


def first_guess(band: Whitened, random: np.random.Generator) -> Floats:
    """Return the positions of regular peaks in the envelope, which needs no known shape."""
    lags = np.arange(-7, 8)
    hilbert = np.zeros(len(lags))
    hilbert[::2] = 2 / (np.pi * lags[::2]) * np.hamming(len(lags))[::2]
    quadrature = matched_output(band.data, hilbert[None], np.array([0, len(band.data)]))
    level = running_level(band, ENVELOPE_LEVEL_SECONDS)
    power = (band.data**2 + quadrature**2)[: len(level) * LEVEL_STEP]
    power /= (2 * level).astype(np.float32).repeat(LEVEL_STEP)  # its mean is now 1

    crests = crests_of(power, np.full(len(level), LOWEST_ENVELOPE))
    # The likelihood ratio of a squared Gaussian envelope whose mean is 3, against a mean of 1.
    ratios = np.exp(2 / 3 * np.minimum(crests.heights, HIGHEST_ENVELOPE)) / 3
    rhythm = rhythm_of_bumps(np.minimum(power, HIGHEST_ENVELOPE), band.sfreq)
    weights = EAGERNESS * ENVELOPE_PRECISION * ratios
    return crests.positions[draw_sequence(crests.positions / band.sfreq, weights, rhythm, random)]


def draw_beats(
    band: Whitened,
    spikes: Spikes,
    rhythm: Rhythm | None,
    random: np.random.Generator,
    is_searching: bool = False,
) -> Drawn:
    """Return a new draw of the beats, given the `spikes` of the last draw.

    If `rhythm` is None, the rhythm is estimated from the candidates. A search insists on finding
    beats, and so finds some in noise too; any other draw leaves out the times in which it sees no
    beats.
    """
    output, expected, noise_sd = _matched(band, spikes)
    if is_searching:
        assumed = ASSUMED_DISTINCT * np.where(np.isfinite(noise_sd), noise_sd, 0)
        expected = np.maximum(expected, assumed)
    distinctness = expected / noise_sd
    capped = np.clip(distinctness, 1e-3, MOST_DISTINCT)

    # The log likelihood ratio of a beat is z d - d² / 2, for an output of z SD and distinctness d.
    unlikely = UNLIKELY_IN_SEARCH if is_searching else UNLIKELY
    lowest = expected * (0.5 + unlikely / capped**2)
    crests = crests_of(output, np.where(distinctness > 0, lowest, np.inf))
    steps = crests.samples // LEVEL_STEP
    d = capped[steps]
    z = np.minimum(d * crests.heights / expected[steps], d + 3)  # no artifact outweighs the rhythm
    ratios = np.exp(z * d - d**2 / 2)
    if rhythm is None:
        bumps = np.zeros(len(output), dtype=np.float32)
        bumps[crests.samples] = np.minimum(np.log1p(ratios), 6)
        rhythm = rhythm_of_bumps(bumps, band.sfreq)

    # Near a crest the likelihood is a Gaussian in time, whose SD follows from the curvature.
    bluntness = np.sqrt(expected[steps] / crests.curvatures)
    seconds = np.sqrt(2 * np.pi) * np.minimum(bluntness / d, WIDEST) / band.sfreq
    weights = ratios * seconds * (EAGERNESS if is_searching else 1)
    chosen = draw_sequence(crests.positions / band.sfreq, weights, rhythm, random)
    distinctness = distinctness[steps[chosen]]
    jitter = np.minimum(bluntness[chosen] / distinctness, WIDEST)
    return Drawn(crests.positions[chosen] + jitter * random.normal(size=len(chosen)), distinctness)


def _matched(band: Whitened, spikes: Spikes) -> tuple[Floats, Floats, Floats]:
    """Return the matched filter's output, the output that a beat gives, and the SD of its noise.

    The first is by sample. The other two have a value for every LEVEL_STEP samples.
    """
    inner = spikes.edges[1:-1]
    between = (spikes.positions[inner - 1] + spikes.positions[inner]) / 2
    borders = np.concatenate([[0], between.astype(int), [len(band.data)]])
    output = matched_output(band.data, spikes.templates, borders)
    noise = matched_output(without_spikes(band, spikes).data, spikes.templates, borders)
    variance = running_level(band._replace(data=noise), NOISE_SECONDS)
    stretches = borders.searchsorted(LEVEL_STEP * (np.arange(len(variance)) + 0.5)) - 1
    energies = np.square(spikes.templates, dtype=np.float64).sum(axis=1)
    return output, np.maximum(energies, 1e-12)[stretches], np.sqrt(variance)
