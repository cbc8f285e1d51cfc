from typing import Any

import numpy as np

from tfpeaks.arrays import Floats
from tfpeaks.cohort.clusters import least_p
from tfpeaks.cohort.compare import (
    CLUSTER_MEANINGS,
    MAP_MEANINGS,
    Tested,
    cluster_rows,
    compare_histogram,
)
from tfpeaks.cohort.design import Design, design_of
from tfpeaks.cohort.options import Comparison
from tfpeaks.errors import listing, warn
from tfpeaks.io.results.group_histograms import KINDS, Stack, opened_stack
from tfpeaks.io.results.netcdf import write_netcdf
from tfpeaks.io.results.tsv import columns_from, write_table
from tfpeaks.jobs.job import Job
from tfpeaks.plots.group import MOST_ROWS, draw_comparison, size_for
from tfpeaks.plots.page import SCREEN_DPI, saved_figure
from tfpeaks.variables import variable


def main(job: Job) -> None:
    comparison = Comparison.parse(job.params["options"])
    results: dict[str, dict[str, Tested]] = {}
    samples = []
    with opened_stack(job.input["histograms"]) as stack:
        labels = list(comparison.channels) or stack.channels
        sites = (
            {" + ".join(labels): labels} if comparison.pool_channels else {c: [c] for c in labels}
        )
        for site, channels in sites.items():
            having = {name for channel in channels for name in stack.having(channel)}
            design = design_of(comparison, job.params["sheet"], having)
            results[site] = {
                kind: compare_histogram(
                    _values(stack, kind, design, channels),
                    design.matrix,
                    kind == "so_phase",
                    comparison,
                )
                for kind in KINDS
            }
            samples.append(_sample(site, design, results[site], comparison))

    variables = {
        "channel": variable("channel", np.array(list(sites)), "text", "label"),
        **stack.axes,
    }
    for kind in KINDS:
        for name, meaning in MAP_MEANINGS.items():
            maps = np.array([tested[kind].maps[name] for tested in results.values()])
            units = "1/min" if (kind, name) == ("so_power", "difference") else "1"
            variables[f"{kind}_{name}"] = variable(
                f"channel frequency {kind}", maps, units, meaning
            )
    write_netcdf(
        job.output["maps"], variables, comparison.plain(), {"question": comparison.question}
    )
    rows = [
        {"channel": site, **row}
        for site, by_kind in results.items()
        for kind, tested in by_kind.items()
        for row in cluster_rows(tested, kind, stack.axes, comparison.alpha)
    ]
    about = {"question": comparison.question, "samples": samples, "warnings": job.warnings}
    write_table(
        job.output["clusters"],
        columns_from(rows, CLUSTER_MEANINGS),
        CLUSTER_MEANINGS,
        comparison.plain(),
        about,
    )
    shown = sorted(samples, key=lambda sample: -sample["subjects"])[:MOST_ROWS]
    with saved_figure(job.output["figure"], size_for(len(shown)), SCREEN_DPI) as figure:
        maps_shown = {
            s["channel"]: {k: t.maps for k, t in results[s["channel"]].items()} for s in shown
        }
        draw_comparison(figure, maps_shown, stack.axes, comparison)


def _values(stack: Stack, kind: str, design: Design, channels: list[str]) -> Floats:
    shape = (len(stack.axes[axis].values) for axis in ("frequency", kind))
    values = np.empty((len(design.subjects), *shape))
    for row, (first, *second) in zip(values, design.recordings, strict=True):
        row[:] = stack.mean(kind, first, channels) - sum(
            stack.mean(kind, r, channels) for r in second
        )
    return values


def _sample(
    site: str, design: Design, results: dict[str, Tested], comparison: Comparison
) -> dict[str, Any]:
    """Who was compared, with a warning about what so many can show."""
    testable = any(np.isfinite(tested.maps["t"]).any() for tested in results.values())
    floor, subjects = least_p(design.matrix, comparison) if testable else 1.0, len(design.subjects)
    if not testable:
        warn(
            f"{site}: nothing can be tested with so few subjects ({subjects}): the least "
            "attainable "
            "p is 1. Add subjects, adjust for less, or set `pool_channels` if their sites differ."
        )
    elif floor > comparison.alpha:
        warn(
            f"{site}: with {subjects} subjects the least attainable cluster p is {floor:.2g}, so "
            f"no cluster can be significant at {comparison.alpha:g}."
        )
    if design.left_out:
        warn(f"{site}: left out for lack of a session or a value: {listing(design.left_out)}.")
    return {
        "channel": site,
        "subjects": subjects,
        "recordings": sum(len(side) for sides in design.recordings for side in sides),
        "least_p": floor,
        "left_out": design.left_out,
        **{f"{k}_bins_tested": int(np.isfinite(t.maps["q"]).sum()) for k, t in results.items()},
        **{
            f"{k}_discoveries": int((t.maps["q"] <= comparison.alpha).sum())
            for k, t in results.items()
        },
    }
