"""Which recordings look inverted, by their spindles' phase and by their slow waves' asymmetry.

On the scalp, against a mastoid, fast spindles ride on the positive peak of the slow oscillation,
and its troughs are the sharper half-waves. Each kind of evidence is a z that is positive where the
polarity is right.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from tfpeaks.core.arrays import Complexes, Floats, Mask

FEWEST_PEERS = 5  # recordings of a channel, for one to stand out from the others
DECISIVE = 3.0  # of the sum of both z, or of one that contradicts the other
MOST = 2 / 3  # of the recordings with decisive evidence
MANY_CHANNELS = 6  # of one recording
COHORT_INVERTED = "the cohort looks inverted"
UNLIKE_INVERTED_COHORT = "not inverted, unlike most of the cohort"


class Polarity(NamedTuple):
    """For each recording, whether it is suspected of being inverted, and its flags."""

    suspected: Mask
    flags: dict[str, Mask]

    def only(self, is_kept: Mask) -> "Polarity":
        """Return the same for the recordings that are kept, and no suspicion of the others."""
        flags = {text: is_raised & is_kept for text, is_raised in self.flags.items()}
        return Polarity(self.suspected & is_kept, flags)


def polarity_of(peers: pd.DataFrame) -> Polarity:
    """Return the suspects among the rows of quality.tsv that have one channel, and their flags."""

    def column(name: str) -> Floats:
        return (
            np.nan_to_num(peers[name].to_numpy(dtype=float))
            * (peers["high_passed"] == 0).to_numpy()
        )

    # Without coupling, each component of this vector is a standard normal (Rayleigh's test).
    length = np.sqrt(2 * column("fast_spindles")) * column("fast_spindle_strength")
    coupling = length * np.exp(1j * column("fast_spindle_phase"))
    by_spindles, by_waves = coupling.real, -column("slow_wave_skewness_z")
    disagree = (by_spindles * by_waves < 0) & (
        np.minimum(abs(by_spindles), abs(by_waves)) > DECISIVE
    )

    total = np.where(disagree, 0, by_spindles + by_waves)
    inverted, decided = np.sum(total < -DECISIVE), np.sum(abs(total) > DECISIVE)
    if inverted >= max(FEWEST_PEERS, MOST * decided):
        is_upright = _is_against(-by_spindles, -by_waves) & ~disagree
        flags = {COHORT_INVERTED: ~is_upright, UNLIKE_INVERTED_COHORT: is_upright}
        return Polarity(~is_upright, flags)

    is_inverted = _is_against(by_spindles, by_waves) & ~disagree
    is_opposite = _is_against(_along_the_others(coupling), by_waves) & ~disagree
    flags = {
        "inverted polarity? fast spindles lie nearer the trough than the peak": is_inverted,
        "inverted polarity? fast spindles lie opposite to the cohort's": is_opposite,
        "unclear polarity: spindles and slow waves disagree": disagree,
    }
    return Polarity(is_inverted | is_opposite, flags)


def is_shared_by_channels(is_flagged: pd.Series, recordings: pd.Series) -> pd.Series:
    """Return for each row whether a doubt about its polarity is to be reported.

    Among many channels, one often looks inverted by chance, and against an average reference the
    posterior ones really are. Swapped leads show in most of a recording's channels.
    """
    by_recording = is_flagged.groupby(recordings)
    is_few = by_recording.transform("size") < MANY_CHANNELS
    return is_few | (by_recording.transform("mean") >= MOST)


def _is_against(by_spindles: Floats, by_waves: Floats) -> Mask:
    """Return where the evidence is against a polarity. Blinks skew too, so spindles lead."""
    return (by_spindles < -1) & (by_spindles + by_waves < -DECISIVE)


def _along_the_others(coupling: Complexes) -> Floats:
    """Return the part of each vector that points where those of the other coupled recordings do."""
    is_coupled = np.abs(coupling) > np.sqrt(2 * np.log(20))  # Rayleigh's p < 0.05
    if is_coupled.sum() < FEWEST_PEERS:
        return np.zeros(len(coupling))
    directions = np.where(is_coupled, np.exp(1j * np.angle(coupling)), 0)
    others = directions.sum() - directions
    return (coupling * np.exp(-1j * np.angle(others))).real
