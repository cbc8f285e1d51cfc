"""What could undermine the findings."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from tfpeaks.cohort.options import Comparison
from tfpeaks.core.stages import SLEEP
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.measures.flags import BAD
from tfpeaks.measures.naming import capitalised, spoken
from tfpeaks.report.wording import and_list, cell, some_of
from tfpeaks.results.warning_records import ChannelWarning

FEW_SUBJECTS = 20
WHOLE_NIGHT = 180  # minutes of sleep, at the least
OUTLYING_COLUMNS = {
    "outlying amplitude": "amplitude",
    "outlying artifact share": "artifact_share_sleep",
    "outlying peak rate": "peak_rate",
}
# These change what the results mean, and have no flag of their own.
WEIGHTY_WARNINGS = (
    WarningKind.BAD_CHANNELS,
    WarningKind.REFERENCE_UNUSED,
    WarningKind.THRESHOLD_BY_CYCLE,
    WarningKind.NO_ONSETS,
    WarningKind.REGULAR_ONSETS,
    WarningKind.SCORING_PLACEMENT,
    WarningKind.COARSE_PHASE,
)
# What a flag of quality.tsv means for a reader, where its own words do not say.
FLAGS_IN_WORDS = {
    "outlying amplitude": "the EEG's amplitude in µV is far from that of the other recordings",
    "outlying artifact share": "the share of artifacts is far from that of the other recordings",
    "outlying peak rate": "the rate of all peaks per minute is far from that of the others",
    "sway, as from sweat": "the signal drifts slowly, as from sweat, which can pass for slow waves",
    "steady interference": (
        "steady electrical interference was left in, so nothing is counted near its frequency"
    ),
    "the amplifier saturates, and that is not masked": (
        "the amplifier saturates without clipping flat, so those stretches are still in; that cuts "
        "off slow waves and adds false peaks above 18 Hz"
    ),
    "SO-power is filled in for over half of sleep": (
        "the depth of sleep had to be interpolated for over half of sleep"
    ),
}


def cautions_about(
    options: Comparison, sidecar: Mapping[str, Any], confounds: Sequence[str], background: str = ""
) -> list[str]:
    """Return a sentence for each thing that could undermine one comparison's findings."""
    cautions = [capitalised(warning) for warning in sidecar["warnings"]][:6]
    if background:
        cautions.append(background)
    if confounds:
        verb = (
            "are related to it too"
            if options.covariate
            else "differ too, in the order of the title"
        )
        cautions.append(f"These {verb}, and could lie behind a finding: {and_list(confounds[:6])}.")
    tested = [sample["subjects"] for sample in sidecar["samples"] if sample["tested"]]
    if tested and max(tested) < FEW_SUBJECTS and not options.is_paired:
        cautions.append(
            f"With {max(tested)} subjects only a large effect can show, and the size of one that "
            "does is likely to be overstated."
        )
    if tested and sidecar["is_lopsided"]:
        design = "The groups are of unequal size"
        if options.covariate:
            design = f"The values of {spoken(options.covariate)} are skewed"
        cautions.append(
            f"{design}. In simulations, that raised the false-positive rate from 5 % to at most "
            f"18 %. Distrust a p just under {options.alpha:g}."
        )
    return cautions


def shared_first(by_title: Mapping[str, list[str]]) -> list[tuple[str, list[str]]]:
    """Return the comparisons' titles and cautions, after those that all of several share."""
    lists = list(by_title.values())
    shared = [text for text in lists[0] if all(text in own for own in lists)] if lists[1:] else []
    parts = [("All comparisons", shared)]
    parts += [(title, [t for t in own if t not in shared]) for title, own in by_title.items()]
    return [(title, cautions) for title, cautions in parts if cautions]


def flags_by_kind(quality: pd.DataFrame) -> list[str]:
    """Return a sentence for each flag, with the recordings that have it and their groups."""
    flagged: dict[str, dict[str, str]] = {}
    for row in quality.to_dict("records"):
        for flag in filter(None, row["flags"].split("; ")):
            notes = [row["group"]] if quality["group"].nunique() > 1 else []
            if column := OUTLYING_COLUMNS.get(flag):
                usual = quality[column][quality["channel"] == row["channel"]].median()
                notes.append(f"{cell(row[column])} against a median of {cell(usual)}")
            named = row["recording"] + (f" ({'; '.join(notes)})" if notes else "")
            flagged.setdefault(flag, {}).setdefault(row["recording"], named)
    flagged.pop(BAD, None)  # its warning names the electrodes
    return [
        f"{capitalised(FLAGS_IN_WORDS.get(flag, flag))}: {some_of(list(names.values()))}."
        for flag, names in flagged.items()
    ]


def extent_of_sleep(sleep: pd.DataFrame) -> str:
    """Return a sentence if the recordings are not whole nights, from the sleep statistics."""
    minutes = sleep["total_sleep_time"].mean()
    present = [stage for stage in SLEEP if sleep[f"{stage}_minutes"].sum() > 0]
    if not present or minutes >= WHOLE_NIGHT:
        return ""
    stages = f", all of it {and_list(present)}" if len(present) < len(SLEEP) else ""
    return (
        f"These are not whole nights: they hold {minutes:.0f} minutes of sleep on average{stages}."
    )


def weighty_warnings(warnings: Sequence[ChannelWarning]) -> list[str]:
    """Return a sentence for each kind of WEIGHTY_WARNINGS that occurs, with its recordings."""
    sentences = []
    for kind in WEIGHTY_WARNINGS:
        recordings = [warning.recording for warning in warnings if warning.notice.kind is kind]
        if recordings:
            named = some_of(list(dict.fromkeys(recordings)))
            sentences.append(f"{kind.value}: {named}. The warnings under Checks say more.")
    return sentences
