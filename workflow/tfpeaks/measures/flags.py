"""Flags on recordings that deserve a look. They change no result."""

import numpy as np
import pandas as pd

from tfpeaks.core.arrays import Floats, Mask
from tfpeaks.core.hypnogram import DOUBTFUL, SHORT_HOURS
from tfpeaks.measures.polarity import FEWEST_PEERS, Polarity, is_shared_by_channels, polarity_of
from tfpeaks.measures.quality import MUCH_SWAY
from tfpeaks.methods.cleaning.findings import MATTERS
from tfpeaks.methods.preprocess.digitisation import is_coarse
from tfpeaks.methods.preprocess.prepare import MAD_TO_SD

OUTLYING = 3.5  # robust SD from their median
MUCH_ARTIFACT, MUCH_DEFECT, MUCH_UNSCORED = 0.25, 0.05, 0.5  # shares of the time
MUCH_SATURATION = 0.02
LITTLE_SO_POWER = 0.5
BAD = "a bad channel, which is left out"
FLAG_MEANINGS = {
    "outlier": ("boolean", "amplitude, artifact share or peak rate stands out in the cohort"),
    "suspected_inverted": (
        "boolean",
        "its spindles' phase and slow waves' asymmetry, or the cohort's, say so",
    ),
    "flags": ("text", "all that deserves a look, separated by semicolons"),
}


def with_flags(quality: pd.DataFrame) -> pd.DataFrame:
    """Return the table of quality with FLAG_MEANINGS, judged among recordings of one channel."""
    is_bad = quality["bad_channel"] == 1
    by_channel = [peers for _, peers in quality[~is_bad].groupby("channel", sort=False)]
    polarities = [polarity_of(peers) for peers in by_channel]
    is_doubted = pd.Series(False, quality.index[~is_bad])
    for peers, polarity in zip(by_channel, polarities, strict=True):
        is_doubted[peers.index] = np.any(list(polarity.flags.values()), axis=0)
    is_reported = is_shared_by_channels(is_doubted, quality["recording"][~is_bad])
    parts = [
        _flagged(peers, polarity.only(is_reported[peers.index].to_numpy()))
        for peers, polarity in zip(by_channel, polarities, strict=True)
    ]
    if is_bad.any():
        parts.append(quality[is_bad].assign(outlier=False, suspected_inverted=False, flags=BAD))
    return pd.concat(parts).sort_index()


def _flagged(peers: pd.DataFrame, polarity: Polarity) -> pd.DataFrame:
    def column(name: str) -> Floats:
        return peers[name].to_numpy(dtype=float)

    # Besides being rare, an outlier must differ by an amount that matters.
    outliers = {
        "outlying amplitude": _outlying(np.log(np.maximum(column("amplitude"), 1e-9)), np.log(1.5)),
        "outlying artifact share": _outlying(column("artifact_share_sleep"), 0.1),
        "outlying peak rate": _outlying(np.log1p(column("peak_rate")), np.log(1.2)),
    }
    heartbeat_left = (column("heartbeat_uv") > 0) & (column("heartbeat_removed") == 0)
    line_left = (column("interference_db") >= MATTERS) & (column("interference_removed") == 0)
    unmasked_saturation = column("saturated_minutes") - column("clipped_minutes")
    minutes = column("minutes")
    flags = {
        **polarity.flags,
        **outliers,
        "a heartbeat was left in": heartbeat_left & (column("heartbeat_db") >= MATTERS),
        "a faint heartbeat was left in": heartbeat_left & (column("heartbeat_db") < MATTERS),
        "heartbeats could not be looked for": np.isnan(column("heartbeat_db")),
        "steady interference": (column("interference_left_hz") > 0) | line_left,
        "sway, as from sweat": column("sway_minutes") >= MUCH_SWAY,
        "stored in coarse steps": np.array(
            list(map(is_coarse, column("step_uv"), column("sampling_rate")))
        ),
        "the amplifier saturates, and that is not masked": unmasked_saturation
        > MUCH_SATURATION * minutes,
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
        suspected_inverted=polarity.suspected,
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
