"""Flags on recordings that deserve a look. They change no result."""

import numpy as np
import pandas as pd

from tfpeaks.core.arrays import Floats, Mask
from tfpeaks.core.hypnogram import DOUBTFUL, SHORT_HOURS
from tfpeaks.methods.preprocess.prepare import MAD_TO_SD

FEWEST_PEERS = 5  # recordings of a channel, for one to stand out from the others
OUTLYING = 3.5  # robust SD from their median
COUPLED = 3.0  # Rayleigh's n R² at p = 0.05
MUCH_ARTIFACT, MUCH_DEFECT, MUCH_UNSCORED = 0.25, 0.05, 0.5  # shares of the time
LITTLE_SO_POWER = 0.5
FLAG_MEANINGS = {
    "outlier": ("boolean", "amplitude, artifact share or peak rate stands out in the cohort"),
    "suspected_inverted": ("boolean", "fast spindles lie opposite to phase 0, or to the cohort's"),
    "flags": ("text", "all that deserves a look, separated by semicolons"),
}


def with_flags(quality: pd.DataFrame) -> pd.DataFrame:
    """Each recording is compared with the others that have the same channel."""
    parts = [_flagged(peers) for _, peers in quality.groupby("channel", sort=False)]
    return pd.concat(parts).sort_index()


def _flagged(peers: pd.DataFrame) -> pd.DataFrame:
    def column(name: str) -> Floats:
        return peers[name].to_numpy(dtype=float)

    # Besides being rare, an outlier must differ by an amount that matters.
    outliers = {
        "outlying amplitude": _outlying(np.log(np.maximum(column("amplitude"), 1e-9)), np.log(1.5)),
        "outlying artifact share": _outlying(column("artifact_share_sleep"), 0.1),
        "outlying peak rate": _outlying(np.log1p(column("peak_rate")), np.log(1.2)),
    }
    coupled = column("fast_spindles") * column("fast_spindle_strength") ** 2 > COUPLED
    coupled &= column("high_passed") == 0
    direction = np.where(coupled, np.exp(1j * np.nan_to_num(column("fast_spindle_phase"))), 0)
    others = (direction.sum() - direction) * (coupled.sum() >= FEWEST_PEERS)
    against_others = (direction * others.conj()).real < 0
    inverted = {
        "inverted polarity? fast spindles lie nearer the trough than the peak": direction.real < 0,
        "inverted polarity? fast spindles lie opposite to the cohort's": against_others,
    }
    minutes = column("minutes")
    flags = {
        **inverted,
        **outliers,
        "steady interference": column("interference_hz") > 0,
        "low-passed inside the analysed range": column("low_pass_hz") > 0,
        "high-passed: no slow oscillation is left": column("high_passed") > 0,
        "staged by a model from a short recording": column("staged_hours") < SHORT_HOURS,
        "staged by a model that is unsure": column("staging_confidence") < DOUBTFUL,
        "no clean sleep": column("clean_sleep_minutes") == 0,
        "over 25 % of sleep is artifact": column("artifact_share_sleep") > MUCH_ARTIFACT,
        **{
            f"over 5 % is {d}": column(f"{d}_minutes") > MUCH_DEFECT * minutes
            for d in ("flat", "clipped", "missing")
        },
        "over 5 % is bridged": column("bridged_minutes") > MUCH_DEFECT * minutes,
        "near-silent for a minute or more": column("silent_minutes") >= 1,
        "noise for minutes on end": column("noisy_minutes") >= 1,
        "SO-power is filled in for over half of sleep": column("so_power_share") < LITTLE_SO_POWER,
        "over half is unscored": column("unscored_minutes") > MUCH_UNSCORED * minutes,
    }
    return peers.assign(
        outlier=np.any(list(outliers.values()), axis=0),
        suspected_inverted=np.any(list(inverted.values()), axis=0),
        flags=[
            "; ".join(text for text, raised in flags.items() if raised[row])
            for row in range(len(peers))
        ],
    )


def _outlying(values: Floats, least_difference: float) -> Mask:
    if np.isfinite(values).sum() < FEWEST_PEERS:
        return np.zeros(len(values), dtype=bool)
    distance = np.abs(values - np.nanmedian(values))
    return distance > max(OUTLYING * MAD_TO_SD * np.nanmedian(distance), least_difference)
