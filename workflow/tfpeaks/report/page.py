"""Gather what the report shows, and fill in its template. All text is escaped there."""

import base64
import hashlib
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, StrictUndefined

from tfpeaks.cohort.design import column_named
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.measures.naming import capitalised, detector_in_words, spoken
from tfpeaks.measures.polarity import COHORT_INVERTED
from tfpeaks.methods.detectors.learned.options import Learned
from tfpeaks.report.cautions import (
    cautions_about,
    extent_of_sleep,
    flags_by_kind,
    shared_first,
    weighty_warnings,
)
from tfpeaks.report.cleaning import cleaning_table, inverted_cohort, what_was_removed
from tfpeaks.report.cohort import cohort_table
from tfpeaks.report.comparisons import sections_of
from tfpeaks.report.descriptions import (
    events_table,
    fingerprints_table,
    flags_table,
    modes_table,
    recording_cards,
    reliability_table,
)
from tfpeaks.report.scalp_methods import merging_cautions
from tfpeaks.report.thumbnails import embedded
from tfpeaks.report.warnings import grouped_warnings, recordings_warned
from tfpeaks.report.wording import counted, some_of
from tfpeaks.results.channel_choice import main_channels_in
from tfpeaks.results.group_histograms import group_of, opened_stack
from tfpeaks.results.group_tables import read_frame
from tfpeaks.results.stored_comparison import StoredComparison
from tfpeaks.results.stored_study import StoredStudy
from tfpeaks.results.warning_records import read_channel_warnings
from tfpeaks.study.config import Config

FOLDER = Path(__file__).parent
MOST_CHANNELS = 6  # in the tables; of more, the regions or the main ones are shown


def render_report(
    study: StoredStudy,
    comparisons: list[StoredComparison],
    config: Config,
    cautions: list[str],
    **text: Any,
) -> str:
    """Return the report as HTML. `cautions` are added to its own; `text` goes to the template."""
    sheet, naming = study.sheet, study.naming
    quality = _group_table(study, "quality")
    inverted = inverted_cohort(quality)
    quality["flags"] = quality["flags"].str.replace(f"{COHORT_INVERTED}(; )?", "", regex=True)
    warnings = read_channel_warnings(study.file("group/quality.tsv"))
    unstaged = recordings_warned(warnings, WarningKind.NO_HYPNOGRAM)
    with opened_stack(study.file("group/histograms.nc")) as stack:
        drawn = main_channels_in(stack)
        shown = stack.channels if len(stack.channels) <= MOST_CHANNELS else drawn
        cards = recording_cards(stack, quality, drawn)

    def in_shown_channels(name: str) -> pd.DataFrame:
        table = _group_table(study, name)
        return table[table["channel"].isin(shown)]

    sections = sections_of(comparisons)
    by_comparison = {
        section.title: cautions_about(
            comparison.options, comparison.sidecar, section.confounds, section.background
        )
        for comparison, section in zip(comparisons, sections, strict=True)
    }
    columns = [
        "group",
        *(column_named(c.options.tested_column, sheet) for c in comparisons if c.options.groups),
    ]
    sleep = _group_table(study, "sleep_statistics")
    depth_unit = {"percent": "%", "proportion": "share"}.get(config.so_power.normalization, "dB")
    return _template().render(
        **_style_and_script(),
        subjects=len({row["subject"] for row in sheet}),
        sections=sections,
        extent=extent_of_sleep(sleep),
        inverted=inverted,
        cautions_by_comparison=shared_first(by_comparison),
        cautions=[*cautions, *weighty_warnings(warnings), *merging_cautions(config)],
        unstaged=len(unstaged),
        flags=flags_by_kind(quality),
        removed=what_was_removed(quality),
        cohort=[
            cohort_table(sheet, study.categorical, sleep, column)
            for column in dict.fromkeys(columns)
        ],
        channels={
            "all": len(stack.channels) - len(stack.regions),
            "drawn": drawn,
            "are_all_drawn": len(drawn) == len(stack.channels),
        },
        figure=lambda name: embedded(study.file(f"group/{name}.png")),
        is_mapped=study.provenance["is_mapped"],
        locked=list(config.locked),
        events=events_table(in_shown_channels("events_summary"), config, naming, unstaged),
        stored_models=[
            detector_in_words(k)
            for k, o in config.detectors.items()
            if isinstance(o, Learned) and o.model
        ],
        modes=modes_table(in_shown_channels("modes_summary"), naming, depth_unit),
        reliability=reliability_table(in_shown_channels("reliability"), naming),
        fingerprints=fingerprints_table(in_shown_channels("fingerprints")),
        cleaning=cleaning_table(quality),
        flagged=flags_table(quality),
        warnings=grouped_warnings(warnings),
        recordings=cards,
        **text,
    )


def _group_table(study: StoredStudy, name: str) -> pd.DataFrame:
    """Return a table of results/group/, with the groups named as the figures name them."""
    table = read_frame(study.file(f"group/{name}.tsv"))
    if "recording" in table:
        groups = {row["recording"]: group_of(row, study.sheet) for row in study.sheet}
        table["group"] = table["recording"].map(groups)
    return table


def _template() -> Any:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.globals |= {
        "counted": counted,
        "spoken": spoken,
        "capitalised": capitalised,
        "some_of": some_of,
    }
    return environment.from_string((FOLDER / "report.html").read_text(encoding="utf-8"))


def _style_and_script() -> dict[str, str]:
    """Return the page's own style and script, and the digest by which no other script can run."""
    style, script = (
        (FOLDER / name).read_text(encoding="utf-8") for name in ("style.css", "page.js")
    )
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return {"style": style, "script": script, "script_digest": f"sha256-{digest}"}
