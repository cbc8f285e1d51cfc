"""What the report says of one comparison. Every verdict rests on `family_p`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd

from tfpeaks.cohort.compare_measures import EXPLORATORY, PRIMARY
from tfpeaks.cohort.confounds import Confounds
from tfpeaks.cohort.highlights import highlights_of, label_of
from tfpeaks.plots.histograms import title_of
from tfpeaks.report.chance import only_among_all_peaks
from tfpeaks.report.readings import background_caution, reading_in_words
from tfpeaks.report.thumbnails import embedded
from tfpeaks.report.wording import cell, with_interval
from tfpeaks.results.group_tables import read_frame
from tfpeaks.results.tsv import read_sidecar
from tfpeaks.study.config import Config


def comparison_of(
    config: Config, cluster_table: Path, figure: Path, measure_table: Path, measure_figure: Path
) -> dict[str, Any]:
    """Return all that the template shows of one comparison."""
    sidecar, clusters, measures = (
        read_sidecar(cluster_table),
        *map(read_frame, (cluster_table, measure_table)),
    )
    alpha = sidecar["parameters"]["alpha"]
    confounds = Confounds(measures, alpha)
    kinds = sidecar["histograms"]
    untested = dict.fromkeys(["least_p", *(f"{kind}_discoveries" for kind in kinds)], "not tested")
    shown, tested = highlights_of(measures, alpha), measures[measures["p"].notna()]

    def explain(row: dict[Any, Any]) -> str:
        if not row["family_p"] <= alpha:
            return ""
        return reading_in_words(row, row["difference"]) or background_caution(
            row, tested, config, alpha
        )

    listed = {
        PRIMARY: measures[measures["family"] == PRIMARY],
        EXPLORATORY: shown[shown["shown_as"] == "significant"],
    }
    return {
        **sidecar,
        "name": cluster_table.stem,
        "alpha": alpha,
        "discoveries": {
            f"{kind}_discoveries": f"Bins past FDR: {title_of(kind)}" for kind in kinds
        },
        "has_pairs": measures["contrast"].nunique() > 1,
        "samples": [row if row["tested"] else row | untested for row in sidecar["samples"]],
        "clusters": [
            row
            | {
                "confounds": confounds.of(str(row["contrast"]), str(row["channel"])),
                "explained": reading_in_words(row, row["mean_difference"]),
            }
            for row in clusters[clusters["family_p"] <= alpha].to_dict("records")
        ],
        "only_among_all": only_among_all_peaks(clusters, measures, alpha),
        "figure": embedded(figure),
        "families": {
            name: {
                "tested": int((tested["family"] == name).sum()),
                "significant": int((tested["family_p"][tested["family"] == name] <= alpha).sum()),
                "rows": _rows(rows, alpha, explain),
            }
            for name, rows in listed.items()
        },
        "measures_link": f"group/comparisons/{quote(measure_table.name)}",
        "measures_figure": embedded(measure_figure) if len(tested) else None,
    }


def _rows(
    table: pd.DataFrame, alpha: float, explain: Callable[[dict[Any, Any]], str]
) -> list[dict[str, Any]]:
    def side(mean: float, count: float) -> str:
        return cell(mean) + (f"\xa0({cell(count)})" if pd.notna(count) else "")

    return [
        {
            "label": label_of(row) + (f" ({row['unit']})" if row["unit"] != "1" else ""),
            "contrast": row["contrast"],
            "first": side(row["mean_first"], row["n_first"]),
            "second": side(row["mean_second"], row["n_second"]),
            "n": row["n"],
            "difference": with_interval(row["difference"], row["ci_low"], row["ci_high"]),
            "effect_size": row["effect_size"],
            "family_p": row["family_p"],
            "verdict": row["note"] or ("not " if row["family_p"] > alpha else "") + "significant",
            "explained": explain(row),
            "confounds": (row["confounds"] if row["family_p"] <= alpha else ""),
        }
        for row in table.to_dict("records")
    ]
