"""What the report and the methods say about the cleaning, and about an inverted cohort."""

import math
from typing import Any
from urllib.parse import quote

import pandas as pd

from tfpeaks.measures.polarity import COHORT_INVERTED, UNLIKE_INVERTED_COHORT
from tfpeaks.methods.cleaning.findings import HEARTBEAT_BAND, MATTERS
from tfpeaks.methods.cleaning.options import CleaningOptions
from tfpeaks.report.references import Citations
from tfpeaks.report.tables import Link, Table, table_of
from tfpeaks.report.wording import and_list, cell, worded
from tfpeaks.study.names import channel_folder, recording_folder

MOST_CHANNELS = 3  # of each recording, in the table


def _recordings(quality: pd.DataFrame, chosen: Any) -> int:
    return int(quality["recording"][chosen].nunique())


def _of_all(quality: pd.DataFrame, chosen: Any) -> str:
    count, total = _recordings(quality, chosen), quality["recording"].nunique()
    if total == 1:
        return "the recording" if count else "no recording"
    if count == total:
        return "both recordings" if total == 2 else f"all {total} recordings"
    return f"{count or 'none'} of the {total} recordings"


def _spread(values: pd.Series, form: str) -> str:
    """Return `3 to 5`, or just `3` if the least and the greatest value are written alike."""
    return " to ".join(dict.fromkeys(format(value, form) for value in (values.min(), values.max())))


def what_was_removed(quality: pd.DataFrame) -> list[str]:
    """Return a sentence on the heartbeats and one on the lines, for those that were removed."""
    sentences = []
    if (is_removed := quality["heartbeat_removed"] == 1).any():
        own = quality[is_removed]
        sentences.append(
            f"The heartbeat (ECG artifact) was removed from {_of_all(quality, is_removed)}; it "
            f"measured {_spread(own['heartbeat_uv'], '.0f')} µV and had added "
            f"{_spread(own['heartbeat_db'], '.1f')} dB to the background at "
            f"{worded(HEARTBEAT_BAND)} Hz."
        )
    if (is_removed := quality["interference_removed"] == 1).any():
        frequencies = _spread(quality["interference_hz"][is_removed], ".0f")
        sentences.append(
            f"Steady interference (at {frequencies} Hz) was removed from "
            f"{_of_all(quality, is_removed)}."
        )
    return sentences


def cleaning_methods(options: CleaningOptions, quality: pd.DataFrame, cite: Citations) -> str:
    """Return the sentences of the methods paragraph on the cleaning."""
    kinds = {"heartbeats": options.heartbeat, "narrow lines of interference": options.interference}
    sentences = []
    if switched_on := [kind for kind, is_on in kinds.items() if is_on]:
        sentences.append(
            f"{and_list(switched_on).capitalize()} were subtracted where they added at least "
            f"{MATTERS:g} dB to the background."
        )
        sentences += what_was_removed(quality) or ["That was so in no recording."]
    if switched_off := [kind for kind, is_on in kinds.items() if not is_on]:
        sentences.append(f"{and_list(switched_off).capitalize()} were not removed.")
    if (has_heartbeat := quality["heartbeat_removed"] == 1).any():
        from_ecg = has_heartbeat & (quality["beats_from_ecg"] > 0.5)
        source = f"in the ECG in {_recordings(quality, from_ecg)} and otherwise in the EEG itself"
        if not from_ecg.any():
            source = "in the EEG itself"
        elif from_ecg.equals(has_heartbeat):
            source = "in the ECG"
        sentences.append(
            f"Beats were timed {source}, and each channel's mean beat was subtracted in stretches "
            f"of steady shape (after {cite('Park et al. 2002')})."
        )
    if (quality["interference_removed"] == 1).any():
        sentences.append("Interference was subtracted as a sine wave that followed its drift.")
    if (too_slow := quality["heartbeat_db"].isna() & (quality["bad_channel"] != 1)).any():
        sentences.append(
            f"In {_of_all(quality, too_slow)} the signal was too slow or too broken to show "
            "heartbeats."
        )
    return " ".join(sentences)


def cleaning_table(quality: pd.DataFrame) -> Table:
    """Return a row for each channel in which something was found; of many, the most affected."""

    def fate(row: dict[Any, Any], kind: str) -> str:
        if pd.isna(row[f"{kind}_uv"]):
            return "none found"
        action = "removed" if row[f"{kind}_removed"] else "left in"
        return f"{cell(row[f'{kind}_uv'])} µV, {row[f'{kind}_db']:+.1f} dB: {action}"

    found = quality[quality["heartbeat_uv"].notna() | quality["interference_uv"].notna()]
    found = (
        found.sort_values("heartbeat_db", ascending=False).groupby("recording").head(MOST_CHANNELS)
    )
    rows = []
    for row in found.sort_index().to_dict("records"):
        folder = f"recordings/{recording_folder(row['recording'])}/{channel_folder(row['channel'])}"
        picture = Link("picture", quote(f"{folder}/cleaning.png"))
        rows.append(
            row
            | {
                "heartbeat": fate(row, "heartbeat"),
                "line": fate(row, "interference"),
                "picture": picture,
            }
        )
    titles = {
        "recording": "Recording",
        "channel": "Channel",
        "heart_rate": "Beats per minute",
        "heartbeat": "Heartbeat",
        "interference_hz": "Interference at (Hz)",
        "line": "Interference",
        "picture": "Before and after",
    }
    return table_of(rows, titles)


def inverted_cohort(quality: pd.DataFrame) -> str | None:
    """Return the one warning for a cohort that looks inverted, with its remedy."""
    flags = quality["flags"].str.split("; ")
    is_inverted = flags.map(lambda own: COHORT_INVERTED in own)
    if not is_inverted.any():
        return None
    channels = quality["channel"][is_inverted].unique().tolist()
    own = quality[quality["channel"].isin(channels)]
    where = "" if len(own) == len(quality) else f" in {and_list(channels)}"
    skewed = _of_all(own, own["slow_wave_skewness"] > 0)
    on_troughs = _of_all(own, own["fast_spindle_phase"].abs() > math.pi / 2)
    upright = quality["recording"][flags.map(lambda own: UNLIKE_INVERTED_COHORT in own)].unique()
    remedy = "Put `defaults: {invert: true}` in the config and run again"
    if where:
        remedy = "Write those derivations the other way round, or set `invert`, and run again"
    if len(upright):
        remedy += f", with `invert` false in the sheet for {and_list(upright.tolist())}"
    return (
        f"The polarity of the EEG looks inverted{where}. Fast spindles lie nearer the trough of "
        f"the slow oscillation than its peak in {on_troughs}, and the sharper half of the slow "
        f"waves points upwards in {skewed}. If so, every phase is off by π and the slow-wave "
        "detectors measure the wrong half-wave; the rates of peaks and spindles are not affected. "
        f"For whoever runs the analysis: {remedy[0].lower()}{remedy[1:]}. If `invert` is set "
        "already, take it out."
    )
