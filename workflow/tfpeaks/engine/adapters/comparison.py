"""The job that tests a comparison's histograms."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tfpeaks.cohort.averages import subject_means
from tfpeaks.cohort.cluster_readings import ByFrequency, cluster_reading
from tfpeaks.cohort.compare import (
    CLUSTER_MEANINGS,
    Tested,
    add_family_p,
    cluster_rows,
    compare_histogram,
    map_variables,
    sample_size_warning,
)
from tfpeaks.cohort.design import Design, design_of, design_warnings
from tfpeaks.cohort.locked_maps import LOCKED_PREFIX, subject_ratios
from tfpeaks.cohort.options import Comparison
from tfpeaks.cohort.resampling import Resamples
from tfpeaks.core.arrays import Floats
from tfpeaks.core.errors import InputError, collected_warnings, listing, warn, warnings_as_json
from tfpeaks.core.variables import Variables, variable
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.engine.running.group_figures import saved_canvas, stored_study
from tfpeaks.engine.running.job import Job
from tfpeaks.measures.background import LEVEL
from tfpeaks.methods.slow_oscillation.histograms import KINDS, axis_of
from tfpeaks.methods.spectral.sizes import same_size_rates
from tfpeaks.plots.compared_histograms import draw_compared_histograms
from tfpeaks.results.group_histograms import Stack, opened_stack
from tfpeaks.results.netcdf import parameters_of, write_netcdf
from tfpeaks.results.stacks import NightStack, opened_nights
from tfpeaks.results.stored_comparison import StoredComparison
from tfpeaks.results.tsv import columns_from, write_table

MOST_SITES_NAMED = 4  # in a warning
WITH_READINGS = "clear_so_power"  # the histogram whose clusters get a reading
Site = dict[str, list[Tested]]  # by histogram, one for each contrast


class _Histogram(NamedTuple):
    """One kind of histogram that is tested."""

    axes: Variables  # `frequency`, and the one that `axis_of` names
    units: str
    by_subject: Callable[[list[str]], Floats]  # gives [subject, frequency, bin] in some channels


def main(job: Job) -> None:
    """Test every histogram in every channel, and write the maps, the clusters and their figure."""
    comparison = Comparison.parse(job.params["options"])
    design = design_of(comparison, job.params["sheet"], job.params["categorical"])
    resamples = Resamples(design, comparison)
    for warning in design_warnings(design, comparison):
        warn(WarningKind.DESIGN, warning)
    results: dict[str, Site] = {}
    samples, by_frequency = [], {}
    with ExitStack() as files:
        stack = files.enter_context(opened_stack(job.input["histograms"]))
        locked = {
            path.stem: files.enter_context(opened_nights(path)) for path in job.input["locked"]
        }
        histograms = _histograms(stack, locked, design, comparison)
        for site, channels in _sites(
            stack, comparison, comparison.pooled_name(job.params["labels"])
        ).items():
            results[site] = {}
            for kind, histogram in histograms.items():
                values, is_circular = histogram.by_subject(channels), axis_of(kind) == "so_phase"
                results[site][kind] = [
                    compare_histogram(values, contrast, resamples, is_circular, comparison)
                    for contrast in design.contrasts
                ]
            if WITH_READINGS in histograms:
                by_frequency[site] = _by_frequency(stack, channels, design)
            having = {name for channel in channels for name in stack.having(channel)}
            samples.append(_sample(site, having, design, results[site], comparison))
    _warn_of_few_subjects(samples if histograms else [], design, resamples, comparison)
    every = [
        (site, kind, tested)
        for site, by_kind in results.items()
        for kind, by_contrast in by_kind.items()
        for tested in by_contrast
    ]
    add_family_p((tested for _, _, tested in every), resamples)

    parameters = comparison.plain()
    asked = {"question": comparison.question, "resampling": str(resamples)}
    write_netcdf(job.output["maps"], _maps(results, histograms, design), parameters, asked)
    rows = []
    for site, kind, tested in every:
        axes = histograms[kind].axes
        centres = axes["frequency"].values, axes[axis_of(kind)].values
        for row in cluster_rows(tested, *centres, comparison.alpha):
            row |= {"channel": site, "histogram": kind, "reading": ""}
            if kind == WITH_READINGS and tested.contrast.terms == 1:
                row |= cluster_reading(row, by_frequency[site], tested.contrast, comparison.alpha)
            rows.append(row)
    about = {
        **asked,
        "histograms": list(histograms),
        "samples": samples,
        **warnings_as_json(collected_warnings()),
        "is_lopsided": resamples.is_lopsided,
    }
    clusters = columns_from(rows, CLUSTER_MEANINGS)
    write_table(job.output["clusters"], clusters, CLUSTER_MEANINGS, parameters, about)

    with saved_canvas(job.output["figure"]) as canvas:
        draw_compared_histograms(canvas, StoredComparison(stored_study(job), job.wildcards["name"]))


def _histograms(
    stack: Stack, locked: Mapping[str, NightStack], design: Design, comparison: Comparison
) -> dict[str, _Histogram]:
    """Return what is tested, by name: all histograms, or those that `locked` names."""

    def by_slow_oscillation(kind: str, channels: list[str]) -> Floats:
        shape = stack.dataset[f"{kind}_histogram"].shape[2:]
        return subject_means(design, partial(stack.each, kind, channels), shape)

    def by_lag(entries: Sequence[str], channels: list[str]) -> Floats:
        first, *second = (subject_ratios(design, locked[entry], channels) for entry in entries)
        if second:
            return first - second[0]
        return first - 1 if comparison.is_one_sample else first

    histograms = {}
    if not comparison.within_night:
        for kind in KINDS:
            units = "1/min" if axis_of(kind) == "so_power" else "1"
            histograms[kind] = _Histogram(stack.axes, units, partial(by_slow_oscillation, kind))
    if comparison.locked:
        tested_entries = [comparison.locked]
    else:
        tested_entries = [] if comparison.is_one_sample else [(entry,) for entry in locked]
    for entries in tested_entries:
        axes = {name: locked[entries[0]].axis(name) for name in ("frequency", "lag")}
        name = LOCKED_PREFIX + "_minus_".join(entries)
        histograms[name] = _Histogram(axes, "1", partial(by_lag, entries))
    return histograms


def _sites(stack: Stack, comparison: Comparison, pooled_name: str) -> dict[str, list[str]]:
    """Return what is tested apart, by its name: each channel, or all of them averaged."""
    labels = [label for label in comparison.channels or stack.channels if label in stack.channels]
    if not labels:
        raise InputError("its `channels` are bad in every recording. Choose others.")
    if not comparison.pool_channels:
        return {label: [label] for label in labels}
    labels = [label for label in labels if comparison.channels or label not in stack.regions]
    return {pooled_name: labels}


def _by_frequency(stack: Stack, channels: list[str], design: Design) -> ByFrequency:
    """Return each subject's background, and their rate of peaks of one size, in each row."""
    everyone = [name for sides in design.recordings for side in sides for name in side]
    frequencies, levels_of = stack.axes["frequency"].values, partial(stack.each_of, LEVEL, channels)
    levels = np.reshape(list(levels_of(everyone)), (-1, len(frequencies)))
    common = pd.DataFrame(levels).median().to_numpy()  # which skips what is missing
    rows = parameters_of(stack.dataset)["histograms"]
    own_share = rows["frequency_step"] / rows["frequency_width"]  # since the rows overlap

    def rates_of(recordings: list[str]) -> Iterator[Floats]:
        by_size = stack.each_of("size_rate", channels, recordings)
        for rates, own in zip(by_size, levels_of(recordings), strict=True):
            yield own_share * same_size_rates(rates, own, common)

    same_size, background = (
        subject_means(design, each, frequencies.shape) for each in (rates_of, levels_of)
    )
    return ByFrequency(frequencies, same_size, background)


def _maps(
    results: dict[str, Site], histograms: Mapping[str, _Histogram], design: Design
) -> Variables:
    """Return the variables of the comparison's NetCDF file."""
    variables = {"channel": variable("channel", np.array(list(results)), "text", "label")}
    if pairs := [contrast.name for contrast in design.contrasts[1:]]:
        variables["pair"] = variable("pair", np.array(pairs), "text", "two of the groups")
    for kind, histogram in histograms.items():
        dimensions = []
        for axis in ("frequency", axis_of(kind)):
            name = axis if kind in KINDS else f"{kind}_{axis}"  # each entry has axes of its own
            variables[name] = histogram.axes[axis]._replace(dimensions=(name,))
            dimensions.append(name)
        by_site = [site[kind] for site in results.values()]
        maps = map_variables(by_site, " ".join(dimensions), histogram.units)
        variables |= {f"{kind}_{name}": values for name, values in maps.items()}
    return variables


def _warn_of_few_subjects(
    samples: list[dict[str, Any]], design: Design, resamples: Resamples, comparison: Comparison
) -> None:
    """Warn if the subjects are too few for a finding, once for all sites that have as many."""
    if not samples:  # no histogram is tested, but the measures are
        everybody = np.ones(len(design.subjects), dtype=bool)
        least_p = resamples.least_p(design.contrasts[0], everybody)
        if problem := sample_size_warning(
            len(everybody), least_p, comparison.alpha, is_pooled=True
        ):
            warn(WarningKind.DESIGN, problem)
    sites_by_problem = defaultdict(list)
    for sample in samples:
        problem = sample_size_warning(
            sample["subjects"], sample["least_p"], comparison.alpha, comparison.pool_channels
        )
        if problem and not sample["tested"]:
            problem = (
                f"in the histograms, {problem} Short recordings or few onsets can also leave too "
                "few peaks in every bin. The measures are tested separately."
            )
        if problem:
            sites_by_problem[problem].append(sample["channel"])
    for problem, sites in sites_by_problem.items():
        where = ", ".join(sites) if len(sites) <= MOST_SITES_NAMED else f"{len(sites)} channels"
        warn(WarningKind.DESIGN, f"{where}: {problem}")


def _sample(
    site: str, having: set[str], design: Design, results: Site, comparison: Comparison
) -> dict[str, Any]:
    """Return who was compared at a site, and warn of those who were left out."""
    complete, alpha = design.complete_in(having), comparison.alpha
    partly = [
        subject
        for subject, sides in zip(design.subjects, design.recordings, strict=True)
        if subject not in complete and any(having.intersection(side) for side in sides)
    ]
    floor = min((tested.least_p for each in results.values() for tested in each), default=1.0)
    if partly:
        warn(
            WarningKind.SUBJECTS_LEFT_OUT,
            f"{site}: left out, as only one session has this channel: {listing(partly)}.",
        )
    q = {kind: each[0].maps["q"] for kind, each in results.items()}
    return {
        "channel": site,
        "subjects": len(complete),
        "recordings": sum(complete.values()),
        "tested": floor < 1,
        "least_p": floor,
        "left_out": design.left_out + partly,
        **{f"{kind}_bins_tested": int(np.isfinite(q[kind]).sum()) for kind in q},
        **{f"{kind}_discoveries": int((q[kind] <= alpha).sum()) for kind in q},
    }
