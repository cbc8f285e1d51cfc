from typing import Any

import numpy as np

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
from tfpeaks.core.errors import listing, warn
from tfpeaks.core.variables import Variables, variable
from tfpeaks.engine.job import Job
from tfpeaks.plots.group import MOST_ROWS, draw_comparison, size_for
from tfpeaks.plots.page import SCREEN_DPI, saved_figure
from tfpeaks.results.group_histograms import KINDS, Stack, opened_stack
from tfpeaks.results.netcdf import write_netcdf
from tfpeaks.results.tsv import columns_from, write_table

Results = dict[str, dict[str, Tested]]  # by site and histogram


def main(job: Job) -> None:
    comparison = Comparison.parse(job.params["options"])
    results: Results = {}
    samples = []
    with opened_stack(job.input["histograms"]) as stack:
        for site, channels in _sites(stack, comparison).items():
            having = {name for channel in channels for name in stack.having(channel)}
            design = design_of(comparison, job.params["sheet"], having, job.params["categorical"])
            results[site] = {k: _test(stack, k, design, channels, comparison) for k in KINDS}
            samples.append(_sample(site, design, results[site], comparison))

    parameters, asked = comparison.plain(), {"question": comparison.question}
    write_netcdf(job.output["maps"], _maps(results, stack.axes), parameters, asked)
    rows = [
        {"channel": site, **row}
        for site, by_kind in results.items()
        for kind, tested in by_kind.items()
        for row in cluster_rows(tested, kind, stack.axes, comparison.alpha)
    ]
    clusters = columns_from(rows, CLUSTER_MEANINGS)
    about = {**asked, "samples": samples, "warnings": job.warnings}
    write_table(job.output["clusters"], clusters, CLUSTER_MEANINGS, parameters, about)

    largest = [s["channel"] for s in sorted(samples, key=lambda s: -s["subjects"])[:MOST_ROWS]]
    shown = {site: {k: tested.maps for k, tested in results[site].items()} for site in largest}
    with saved_figure(job.output["figure"], size_for(len(shown)), SCREEN_DPI) as figure:
        draw_comparison(figure, shown, stack.axes, comparison)


def _sites(stack: Stack, comparison: Comparison) -> dict[str, list[str]]:
    """The channels that are averaged for each test."""
    labels = list(comparison.channels) or stack.channels
    if comparison.pool_channels:
        return {" + ".join(labels): labels}
    return {label: [label] for label in labels}


def _test(
    stack: Stack, kind: str, design: Design, channels: list[str], comparison: Comparison
) -> Tested:
    shape = (len(stack.axes[axis].values) for axis in ("frequency", kind))
    values = np.empty((len(design.subjects), *shape))
    for row, sides in zip(values, design.recordings, strict=True):
        first, *second = (stack.mean(kind, recordings, channels) for recordings in sides)
        row[:] = first - sum(second)
    return compare_histogram(values, design.matrix, kind == "so_phase", comparison)


def _maps(results: Results, axes: Variables) -> Variables:
    variables = {"channel": variable("channel", np.array(list(results)), "text", "label"), **axes}
    for kind in KINDS:
        dimensions = f"channel frequency {kind}"
        for name, meaning in MAP_MEANINGS.items():
            maps = np.array([tested[kind].maps[name] for tested in results.values()])
            units = "1/min" if (kind, name) == ("so_power", "difference") else "1"
            variables[f"{kind}_{name}"] = variable(dimensions, maps, units, meaning)
    return variables


def _sample(
    site: str, design: Design, results: dict[str, Tested], comparison: Comparison
) -> dict[str, Any]:
    """Who was compared, with a warning about what so many can show."""
    testable = any(np.isfinite(tested.maps["t"]).any() for tested in results.values())
    floor, subjects = least_p(design.matrix, comparison) if testable else 1.0, len(design.subjects)
    if not testable:
        warn(
            f"{site}: nothing can be tested with so few subjects ({subjects}): the least "
            "attainable p is 1. Add subjects or adjust for less; if their sites differ, declare "
            "the comparison with `pool_channels: true`."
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
        "tested": testable,
        "least_p": floor,
        "left_out": design.left_out,
        **{f"{k}_bins_tested": int(np.isfinite(t.maps["q"]).sum()) for k, t in results.items()},
        **{
            f"{k}_discoveries": int((t.maps["q"] <= comparison.alpha).sum())
            for k, t in results.items()
        },
    }
