"""Gather what the report shows, and fill in its template. All text is escaped there."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd
from jinja2 import Environment, StrictUndefined

from tfpeaks.cohort.design import Row
from tfpeaks.measures.events import ALL
from tfpeaks.methods.detectors.options import DetectorOptions
from tfpeaks.report.thumbnails import embedded, thumbnail
from tfpeaks.results.group_histograms import KINDS, group_of, opened_stack
from tfpeaks.results.group_tables import read_frame
from tfpeaks.results.tsv import read_sidecar
from tfpeaks.study.names import channel_folder, recording_folder

TEMPLATE = Path(__file__).with_name("report.html")


def render_report(
    files: Mapping[str, Any],
    sheet: list[Row],
    detectors: Mapping[str, DetectorOptions],
    **text: Any,
) -> str:
    groups = {row["recording"]: group_of(row, sheet) for row in sheet}
    quality, sleep, events = (
        read_frame(files[name]).assign(group=lambda table: table["recording"].map(groups))
        for name in ("quality", "sleep_statistics", "events_summary")
    )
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
    environment.filters["cell"] = _cell
    by_detector = _by_subject(
        events[events["stage"] == ALL],
        ["channel", "detector"],
        ["density", "duration", "amplitude", "frequency"],
    )
    for row in by_detector:
        options = detectors[row["detector"]]
        row["finds"] = f"{options.finds} in {'+'.join(options.stages)}"
    return environment.from_string(TEMPLATE.read_text(encoding="utf-8")).render(
        subjects=len({row["subject"] for row in sheet}),
        cohort=cohort,
        flagged=quality[(quality["flags"] != "") | (quality["warnings"] != "")].to_dict("records"),
        comparisons=[
            _comparison(*pair)
            for pair in zip(files["clusters"], files["comparison_figures"], strict=True)
        ],
        events=by_detector,
        fingerprints=read_frame(files["fingerprints"]).to_dict("records"),
        reliability=reliability[overall].to_dict("records"),
        recordings=_recordings(files["histograms"], quality),
        figures={
            name: embedded(files[f"{name}_figure"])
            for name in ("histograms", "components", "agreement")
        },
        **text,
    )


def _by_subject(table: pd.DataFrame, keys: list[str], measures: list[str]) -> list[dict[str, Any]]:
    """Mean and SD over the subjects of each group, of each subject's mean."""
    rows = []
    for _, part in table.groupby([*keys, "group"]):
        means = part.groupby("subject")[measures].mean()
        row = {key: part[key].iloc[0] for key in [*keys, "group"]}
        row |= {"subjects": len(means), "recordings": len(part)}
        for name in measures:
            row[name] = _mean_and_sd(means[name])
        rows.append(row)
    return rows


def _mean_and_sd(values: pd.Series) -> str:
    """Both to the decimal that gives the mean three digits."""
    mean = values.mean()
    if math.isnan(mean):
        return _cell(mean)
    decimals = 0 if mean == 0 else min(3, max(0, 2 - math.floor(math.log10(abs(mean)))))
    spread = f"\xa0±\xa0{values.std():,.{decimals}f}" if values.count() > 1 else ""
    return f"{mean:,.{decimals}f}{spread}"


def _comparison(table: Path, figure: Path) -> dict[str, Any]:
    clusters = read_frame(table)
    significant = clusters[clusters["significant"]].to_dict("records")
    sidecar = read_sidecar(table)
    untested = dict.fromkeys(["least_p", *(f"{kind}_discoveries" for kind in KINDS)], "not tested")
    return {
        **sidecar,
        "samples": [row if row["tested"] else row | untested for row in sidecar["samples"]],
        "name": table.stem,
        "clusters": significant,
        "figure": embedded(figure),
    }


def _recordings(histograms: Path, quality: pd.DataFrame) -> list[dict[str, Any]]:
    """One thumbnail each, of the first channel, and a link to every channel's figure."""
    cards: dict[str, dict[str, Any]] = {}
    with opened_stack(histograms) as stack:
        for name, channel, flags in zip(
            quality["recording"], quality["channel"], quality["flags"], strict=True
        ):
            if name not in cards:
                image = thumbnail({kind: stack.mean(kind, [name], [channel]) for kind in KINDS})
                cards[name] = {"name": name, "image": image, "links": {}, "flagged": False}
            path = f"recordings/{recording_folder(name)}/{channel_folder(channel)}/summary.png"
            cards[name]["links"][channel] = quote(path)
            cards[name]["flagged"] |= bool(flags)
    return list(cards.values())


def _cell(value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    if math.isnan(value):
        return "–"
    return f"{value:,.0f}" if abs(value) >= 100 or value.is_integer() else f"{value:.3g}"
