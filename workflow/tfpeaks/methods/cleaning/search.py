"""Find the heartbeats in one channel, EEG or ECG, and prove that they are there."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats, Mask
from tfpeaks.methods.cleaning.channel import Channel
from tfpeaks.methods.cleaning.rhythm import rhythm_of_beats
from tfpeaks.methods.cleaning.spikes import (
    Spikes,
    are_bursts,
    evidence_by_stretch,
    in_whole_band,
    spikes_at,
)
from tfpeaks.methods.cleaning.tracking import Drawn, draw_beats, first_guess
from tfpeaks.methods.cleaning.whitening import Whitened, Whitener, whitener_for

# A tracker aligns noise too, so the beats are searched for in one band and proved in another.
SEARCH_BAND, PROOF_BAND = (15.0, 41.0), (3.0, 14.0)  # Hz
SEARCH_ROUNDS = 3  # the most draws in SEARCH_BAND, before the proof
FAIR_ROUNDS = 3  # the most final draws, which do not insist on finding beats
# Faint beats gain from further rounds, most of all in a short recording, where they cost little.
HOURS_OF_SEARCHING = 5.0  # of signal, that the further rounds may go through in all
MOST_FURTHER_SEARCHES = 7
SETTLED = 3.2  # the distinctness of most beats at which further rounds gain nothing
PLAIN = 6.0  # the distinctness at which a beat needs no rhythm to be believed
STRETCH_EVIDENCE = 4.0  # SD of chance, above which a stretch's beats are proved
NIGHT_EVIDENCE = 12.0  # the least sum of that evidence over the proved stretches
FEWEST_BEATS = 20
RATES = (30.0, 135.0)  # beats a minute; chewing is faster
UNSTEADY = 0.1  # the spread of log intervals beyond which only plain beats are believed
PIECES = 16  # of a long recording, which are searched first
PIECE_SECONDS = 120.0
SEED = 0


class Search(NamedTuple):
    """The beats that one channel shows."""

    times: Floats  # seconds from the recording's first sample
    distinctness: Floats  # of each beat: the matched filter's output in SD of its noise


def search_for_beats(channel: Channel) -> Search | None:
    """Return the beats in a channel of about 100 Hz, or None if none can be proved in it."""
    if (whitener := whitener_for(channel)) is None:
        return None
    random = np.random.default_rng(SEED)
    positions, evidence = _proved_beats(whitener, random)
    if evidence < NIGHT_EVIDENCE:
        return None
    band, spikes = in_whole_band(whitener, positions)
    drawn = _followed_through(band, spikes, random)
    if len(drawn.positions) < FEWEST_BEATS:
        return None
    spikes = spikes_at(band, drawn.positions)
    is_kept = spikes.by_beat(_could_be_a_heart(band, spikes))
    drawn = Drawn(drawn.positions[is_kept], drawn.distinctness[is_kept])
    if not _is_believable(drawn, band.sfreq):
        return None
    return Search(channel.trace.start + drawn.positions / band.sfreq, drawn.distinctness)


def _followed_through(band: Whitened, proved: Spikes, random: np.random.Generator) -> Drawn:
    """Return the beats of the whole recording, starting from those of the `proved` stretches.

    In the searching rounds the proved stretches seed the others, whose shape may differ. The last
    rounds are fair draws, which leave out the times in which there is no heartbeat.
    """
    hours = len(band.data) / band.sfreq / 3600
    drawn = draw_beats(band, proved, None, random, is_searching=True)
    for _ in range(min(int(HOURS_OF_SEARCHING / hours), MOST_FURTHER_SEARCHES)):
        if len(drawn.positions) < FEWEST_BEATS or _is_settled(drawn):
            break
        drawn = draw_beats(band, spikes_at(band, drawn.positions), None, random, is_searching=True)
    for number in range(FAIR_ROUNDS):
        if len(drawn.positions) < FEWEST_BEATS or (number >= 2 and _is_settled(drawn)):
            break
        rhythm = rhythm_of_beats(drawn.positions / band.sfreq)
        drawn = draw_beats(band, spikes_at(band, drawn.positions), rhythm, random)
    return drawn


def glimpse_of_beats(channel: Channel) -> float:
    """Return the evidence for a heartbeat in half an hour of pieces from all over the recording.

    The evidence is in SD of chance, and zero if no stretch passes the proof. A glimpse takes a
    fraction of the time of a whole night's search.
    """
    trace, unusable = channel
    size = round(PIECE_SECONDS * trace.sfreq)
    count = len(trace.data) // size
    if count > PIECES:
        bad_shares = unusable[: count * size].reshape(count, size).mean(axis=1)
        usable_pieces = np.flatnonzero(bad_shares <= max(0.5, bad_shares.min()))
        evenly_spread = ((np.arange(PIECES) + 0.5) * len(usable_pieces) / PIECES).astype(int)
        chosen = np.unique(usable_pieces[evenly_spread])
        samples = (size * chosen[:, None] + np.arange(size)).ravel()
        channel = Channel(replace(trace, data=trace.data[samples]), unusable[samples])
    if (whitener := whitener_for(channel)) is None:
        return 0.0
    _, evidence = _proved_beats(whitener, np.random.default_rng(SEED))
    return evidence


def _proved_beats(whitener: Whitener, random: np.random.Generator) -> tuple[Floats, float]:
    """Return the positions of the beats in the proved stretches, and their summed evidence."""
    band = whitener.whitened(SEARCH_BAND)
    positions = first_guess(band, random)
    for number in range(SEARCH_ROUNDS):
        if len(positions) < FEWEST_BEATS:
            break
        drawn = draw_beats(band, spikes_at(band, positions), None, random, is_searching=True)
        positions = drawn.positions
        if number > 0 and _is_settled(drawn):
            break
    if len(positions) < FEWEST_BEATS:
        return np.empty(0), 0.0
    spikes = spikes_at(band, positions)
    evidence = evidence_by_stretch(whitener.whitened(PROOF_BAND), spikes)
    is_proved = (evidence > STRETCH_EVIDENCE) & _could_be_a_heart(band, spikes)
    return positions[spikes.by_beat(is_proved)], float(evidence[is_proved].sum())


def _is_settled(drawn: Drawn) -> bool:
    """Return whether three quarters of the beats are more distinct than SETTLED."""
    return len(drawn.positions) > 0 and bool(np.percentile(drawn.distinctness, 25) > SETTLED)


def _could_be_a_heart(band: Whitened, spikes: Spikes) -> Mask:
    """Return for each stretch whether it has spikes of one shape, at a heart's rate."""
    intervals = [np.median(np.diff(spikes.positions[beats])) for beats in spikes.stretches]
    rates = 60 * band.sfreq / np.array(intervals)
    return (rates > RATES[0]) & (rates < RATES[1]) & ~are_bursts(band, spikes)


def _is_believable(drawn: Drawn, sfreq: float) -> bool:
    """Return whether the beats come steadily, or else are so plain that they need not."""
    if len(drawn.positions) < FEWEST_BEATS:
        return False
    is_steady = rhythm_of_beats(drawn.positions / sfreq).spread < UNSTEADY
    return bool(is_steady or np.median(drawn.distinctness) > PLAIN)
