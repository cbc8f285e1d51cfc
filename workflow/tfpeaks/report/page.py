"""Gather what the report shows, and fill in its template. All text is escaped there."""

import math
from collections.abc import Mapping
from functools import partial, reduce
from operator import or_
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd
from jinja2 import Environment, StrictUndefined

from tfpeaks.cohort.design import Row
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.measures.events import ALL
from tfpeaks.measures.polarity import COHORT_INVERTED
from tfpeaks.methods.detectors.learned.options import Learned
from tfpeaks.methods.slow_oscillation.histograms import SO_AXES
from tfpeaks.report.cleaning import cleaning_rows, inverted_cohort, what_was_removed
from tfpeaks.report.comparisons import comparison_of
from tfpeaks.report.findings import cautions_about, cluster_sentences, flags_by_kind
from tfpeaks.report.thumbnails import embedded, thumbnail
from tfpeaks.report.warnings import grouped_warnings, recordings_warned
from tfpeaks.report.wording import cell, with_interval
from tfpeaks.results.group_histograms import group_of, opened_stack
from tfpeaks.results.group_tables import read_frame
from tfpeaks.results.warning_records import read_channel_warnings
from tfpeaks.study.config import Config
from tfpeaks.study.names import channel_folder, recording_folder

TEMPLATE = Path(__file__).with_name("report.html")
COMPARISON_FILES = "clusters", "comparison_figures", "measure_tables", "measure_figures"


def render_report(
    files: Mapping[str, Any],
    sheet: list[Row],
    config: Config,
    **text: Any,
) -> str:
    """Return the report as HTML, from the group's files. `text` goes straight to the template."""
    detectors = config.detectors
    groups = {row["recording"]: group_of(row, sheet) for row in sheet}
    quality, sleep, events, modes = (
        read_frame(files[name]).assign(group=lambda table: table["recording"].map(groups))
        for name in ("quality", "sleep_statistics", "events_summary", "modes_summary")
    )
    inverted = inverted_cohort(quality)
    quality["flags"] = quality["flags"].str.replace(f"{COHORT_INVERTED}(; )?", "", regex=True)
    reliability = read_frame(files["reliability"])
    overall = reliability["stage"].isin(["sleep", ALL])
    overall &= reliability["measure"].isin(["rate", "density"])
    cohort = _by_subject(
        sleep,
        [],
        ["total_sleep_time", "sleep_efficiency", "N2_minutes", "N3_minutes", "REM_minutes"],
    )
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["cell"] = cell
    environment.filters["joined"] = lambda *titles: reduce(or_, titles)
    searched = events[events["stage"] == ALL]
    warnings = read_channel_warnings(files["quality"])
    unstaged = set(recordings_warned(warnings, WarningKind.NO_HYPNOGRAM))
    by_detector = _by_subject(
        searched,
        ["channel", "detector"],
        ["density", "duration", "amplitude", "frequency"],
        counted="density",
    )
    for row in by_detector:
        options = detectors[row["detector"]]
        without = len(unstaged & row["names"])
        where = "all clean time" if without == len(row["names"]) else "+".join(options.stages)
        if 0 < without < len(row["names"]):
            where += f" (all clean time in {without} without stages)"
        row["finds"] = f"{options.finds} in {where}"
    comparisons = list(
        map(partial(comparison_of, config), *(files[name] for name in COMPARISON_FILES))
    )
    return environment.from_string(TEMPLATE.read_text(encoding="utf-8")).render(
        subjects=len({row["subject"] for row in sheet}),
        cohort=cohort,
        flagged=quality[quality["flags"] != ""].to_dict("records"),
        warnings=grouped_warnings(warnings),
        comparisons=[
            each | {"found": cluster_sentences(each["clusters"], each["has_pairs"])}
            for each in comparisons
        ],
        cautions=[caution for each in comparisons for caution in cautions_about(each)],
        inverted=inverted,
        flags=flags_by_kind(quality),
        removed=what_was_removed(quality),
        cleaning=cleaning_rows(quality),
        unstaged=len(unstaged),
        events=by_detector,
        stored_models=[k for k, o in detectors.items() if isinstance(o, Learned) and o.model],
        modes=_by_subject(
            modes.dropna(subset="rate"),
            ["channel", "band"],
            ["frequency", "rate", "so_power", "coupling_ppc"],
        ),
        fingerprints=read_frame(files["fingerprints"]).to_dict("records"),
        reliability=[
            row
            | {
                n: with_interval(row[n], row[f"{n}_low"], row[f"{n}_high"])
                for n in ("icc", "icc_consistency")
            }
            for row in reliability[overall].to_dict("records")
        ],
        recordings=_recordings(files["histograms"], quality),
        figures={
            name: embedded(files[f"{name}_figure"])
            for name in (
                "histograms",
                "clear_histograms",
                "spectra",
                "components",
                "agreement",
                "course",
                "timing",
            )
        },
        locked={path.stem: embedded(path) for path in files["locked_figures"]},
        **text,
    )


def _by_subject(
    table: pd.DataFrame, keys: list[str], measures: list[str], counted: str | None = None
) -> list[dict[str, Any]]:
    """Return the mean and SD over the subjects of each group, of each subject's mean.

    `subjects` are those who have the measure `counted`, or all. A mean of fewer gives its own n.
    """
    rows = []
    for _, part in table.groupby([*keys, "group"]):
        means = part.groupby("subject")[measures].mean()
        subjects = int(means[counted].count()) if counted else len(means)
        row = {key: part[key].iloc[0] for key in [*keys, "group"]}
        row |= {"subjects": subjects, "recordings": len(part), "names": set(part["recording"])}
        for name in measures:
            count = means[name].count()
            own_n = f" (n\xa0=\xa0{count})" if 0 < count < subjects else ""
            row[name] = _mean_and_sd(means[name]) + own_n
        rows.append(row)
    return rows


def _mean_and_sd(values: pd.Series) -> str:
    """Return `mean ± SD`, both to the decimal that gives the mean three digits."""
    mean = values.mean()
    if math.isnan(mean):
        return cell(mean)
    decimals = 0 if mean == 0 else min(3, max(0, 2 - math.floor(math.log10(abs(mean)))))
    spread = f"\xa0±\xa0{values.std():,.{decimals}f}" if values.count() > 1 else ""
    return f"{mean:,.{decimals}f}{spread}"


def _recordings(histograms: Path, quality: pd.DataFrame) -> list[dict[str, Any]]:
    """Return a card for each recording: a thumbnail, and a link to every channel's figure."""
    cards: dict[str, dict[str, Any]] = {}
    with opened_stack(histograms) as stack:
        for name, channel, flags in zip(
            quality["recording"], quality["channel"], quality["flags"], strict=True
        ):
            if name not in cards:
                image = thumbnail(
                    {
                        k: (stack.mean(k, [name], [channel]), stack.counts(k, [channel], [name]))
                        for k in SO_AXES
                    }
                )
                cards[name] = {"name": name, "image": image, "links": {}, "flagged": False}
            path = f"recordings/{recording_folder(name)}/{channel_folder(channel)}/summary.png"
            cards[name]["links"][channel] = quote(path)
            cards[name]["flagged"] |= bool(flags)
    return list(cards.values())
