"""What could undermine the findings."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from tfpeaks.cohort.options import Comparison
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.measures.flags import BAD
from tfpeaks.measures.naming import capitalised
from tfpeaks.report.wording import and_list, counted, some_of
from tfpeaks.results.warning_records import ChannelWarning

FEW_SUBJECTS = 20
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
    "outlying amplitude": "the EEG is far larger or smaller than in the other recordings",
    "outlying artifact share": "the share of artifacts is far from that of the other recordings",
    "outlying peak rate": "the rate of all peaks is far from that of the other recordings",
    "sway, as from sweat": "the signal sways slowly, as from sweat, which can pass for slow waves",
    "steady interference": (
        "steady electrical interference was left in, so nothing is counted near its frequency"
    ),
    "the amplifier saturates, and that is not masked": (
        "the amplifier saturates, which cuts off slow waves and adds false peaks above 18 Hz"
    ),
    "SO-power is filled in for over half of sleep": (
        "the depth of sleep had to be interpolated for over half of sleep"
    ),
}


def cautions_about(
    options: Comparison, sidecar: Mapping[str, Any], confounds: Sequence[str]
) -> list[str]:
    """Return a sentence for each thing that could undermine one comparison's findings."""
    cautions = [capitalised(warning) for warning in sidecar["warnings"]][:6]
    if confounds:
        verb = "also related to it" if options.covariate else "different too"
        cautions.append(
            f"A finding could be owed to something else that is {verb}: {and_list(confounds[:6])}."
        )
    tested = [sample["subjects"] for sample in sidecar["samples"] if sample["tested"]]
    if tested and max(tested) < FEW_SUBJECTS and not options.is_paired:
        cautions.append(
            f"With {max(tested)} subjects only a large effect can show, and the size of one that "
            "does is likely to be overstated."
        )
    if tested and sidecar["is_lopsided"]:
        design = (
            "The covariate is skewed" if options.covariate else "The groups are of unequal size"
        )
        cautions.append(
            f"{design}. In simulations of such designs, up to 18 % gave a false positive, and not "
            "5 %, if the few subjects on one side were also the more variable. Distrust a p just "
            f"under {options.alpha:g}."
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
    """Return a sentence for each flag, with the recordings that have it."""
    flagged: dict[str, dict[str, None]] = {}
    for recording, flags in zip(quality["recording"], quality["flags"], strict=True):
        for flag in filter(None, flags.split("; ")):
            flagged.setdefault(flag, {})[recording] = None
    flagged.pop(BAD, None)  # its warning names the electrodes
    return [
        f"{capitalised(FLAGS_IN_WORDS.get(flag, flag))}: {some_of(list(names))}."
        for flag, names in flagged.items()
    ]


def weighty_warnings(warnings: Sequence[ChannelWarning]) -> list[str]:
    """Return a sentence for each kind of WEIGHTY_WARNINGS that occurs, with its first instance."""
    sentences = []
    for kind in WEIGHTY_WARNINGS:
        if own := [warning for warning in warnings if warning.notice.kind is kind]:
            recordings = counted(len({warning.recording for warning in own}), "recording")
            sentences.append(
                f"{kind.value}, in {recordings}. In {own[0].recording}: {own[0].notice.text}"
            )
    return sentences
