"""The job that compares the histograms of all nights with each other."""

from itertools import product

import numpy as np
import pandas as pd

from tfpeaks.cohort.fingerprints import Components, identification, principal_components
from tfpeaks.core.variables import Variables, variable
from tfpeaks.engine.running.group_figures import saved_canvas, stored_study
from tfpeaks.engine.running.job import Job
from tfpeaks.methods.slow_oscillation.histograms import KINDS, axis_of
from tfpeaks.plots.group import draw_components
from tfpeaks.results.group_histograms import Stack, opened_stack
from tfpeaks.results.group_tables import CHANNEL_MEANING, write_with_sheet
from tfpeaks.results.netcdf import write_netcdf
from tfpeaks.results.tsv import columns_from, write_table

WHICH = CHANNEL_MEANING | {"histogram": ("text", ", ".join(KINDS))}
FINGERPRINT_MEANINGS = WHICH | {
    "nights": ("1", "nights whose subject has another"),
    "subjects": ("1", "their subjects"),
    "within": ("1", "mean Pearson's r between nights of one subject"),
    "between": ("1", "mean Pearson's r between nights of different subjects"),
    "identified": ("1", "share of those nights whose most similar night is the same subject's"),
    "chance": ("1", "that share by chance"),
}
Found = dict[tuple[str, str], Components]  # by channel and histogram


def main(job: Job) -> None:
    """Write how well nights identify their sleeper, and the histograms' principal components."""
    sheet, count = job.params["sheet"], job.params["components"]
    row_of, parameters = {row["recording"]: row for row in sheet}, {"components": count}
    score_meanings = {f"pc{n + 1}": ("1", f"score on component {n + 1}") for n in range(count)}
    components: Found = {}
    similarities, scores = [], []
    with opened_stack(job.input["histograms"]) as stack:
        for channel, kind in product(stack.channels, KINDS):
            recordings, names = stack.having(channel), {"channel": channel, "histogram": kind}
            nights = (stack.mean(kind, [name], [channel]) for name in recordings)
            values = np.array([night.ravel().astype(np.float32) for night in nights])
            subjects = np.array([row_of[name]["subject"] for name in recordings])
            if found := identification(values, subjects):
                similarities.append(names | found)
            components[channel, kind] = principal_components(values, count)
            table = pd.DataFrame(components[channel, kind].scores, columns=list(score_meanings))
            scores.append(table.assign(recording=recordings, **names))

    fingerprints = columns_from(similarities, FINGERPRINT_MEANINGS)
    write_table(job.output["fingerprints"], fingerprints, FINGERPRINT_MEANINGS, parameters)
    meanings = WHICH | score_meanings
    write_with_sheet(job.output["scores"], pd.concat(scores), meanings, sheet, parameters)
    write_netcdf(job.output["components"], _loadings(components, stack, count), parameters, {})

    with saved_canvas(job.output["figure"]) as canvas:
        draw_components(canvas, stored_study(job))


def _loadings(components: Found, stack: Stack, count: int) -> Variables:
    variables = {
        "channel": variable("channel", np.array(stack.channels), "text", "label"),
        "component": variable("component", np.arange(count) + 1, "1", "principal component"),
        **stack.axes,
    }
    for kind in KINDS:
        loadings, _, explained = zip(*(components[c, kind] for c in stack.channels), strict=True)
        maps = np.reshape(
            loadings, (len(stack.channels), count, -1, len(stack.axes[axis_of(kind)].values))
        )
        variables[f"{kind}_loading"] = variable(
            f"channel component frequency {axis_of(kind)}", maps, "1", "weight of the bin"
        )
        variables[f"{kind}_explained"] = variable(
            "channel component", np.array(explained), "1", "share of the variance"
        )
    return variables
