import numpy as np
import pandas as pd

from tfpeaks.cohort.fingerprints import Components, identification, principal_components
from tfpeaks.io.results.group_histograms import KINDS, group_of, opened_stack
from tfpeaks.io.results.group_tables import CHANNEL_MEANING, write_with_sheet
from tfpeaks.io.results.netcdf import write_netcdf
from tfpeaks.io.results.tsv import columns_from, write_table
from tfpeaks.jobs.job import Job
from tfpeaks.plots.group import draw_components, size_for
from tfpeaks.plots.page import SCREEN_DPI, saved_figure
from tfpeaks.variables import variable

WHICH = CHANNEL_MEANING | {"histogram": ("text", "so_power or so_phase")}
FINGERPRINT_MEANINGS = WHICH | {
    "nights": ("1", "nights whose subject has another"),
    "subjects": ("1", "their subjects"),
    "within": ("1", "mean Pearson's r between nights of one subject"),
    "between": ("1", "mean Pearson's r between nights of different subjects"),
    "identified": ("1", "share of those nights whose most similar night is the same subject's"),
    "chance": ("1", "that share by chance"),
}


def main(job: Job) -> None:
    sheet, count = job.params["sheet"], job.params["components"]
    row_of, parameters = {row["recording"]: row for row in sheet}, {"components": count}
    score_meanings = {f"pc{n + 1}": ("1", f"score on component {n + 1}") for n in range(count)}
    components: dict[tuple[str, str], Components] = {}
    similarities, scores = [], []
    with opened_stack(job.input["histograms"]) as stack:
        for channel, kind in [(channel, kind) for channel in stack.channels for kind in KINDS]:
            recordings, names = stack.having(channel), {"channel": channel, "histogram": kind}
            values = np.array(
                [stack.mean(kind, [r], [channel]).ravel().astype("f4") for r in recordings]
            )
            if found := identification(
                values, np.array([row_of[r]["subject"] for r in recordings])
            ):
                similarities.append(names | found)
            result = components[channel, kind] = principal_components(values, count)
            scores.append(
                pd.DataFrame(result.scores, columns=list(score_meanings)).assign(
                    recording=recordings, **names
                )
            )

    write_table(
        job.output["fingerprints"],
        columns_from(similarities, FINGERPRINT_MEANINGS),
        FINGERPRINT_MEANINGS,
        parameters,
    )
    write_with_sheet(
        job.output["scores"], pd.concat(scores), WHICH | score_meanings, sheet, parameters
    )
    variables = {
        "channel": variable("channel", np.array(stack.channels), "text", "label"),
        "component": variable("component", np.arange(count) + 1, "1", "principal component"),
        **stack.axes,
    }
    for kind in KINDS:
        loadings, _, explained = zip(*(components[c, kind] for c in stack.channels), strict=True)
        maps = np.reshape(loadings, (len(stack.channels), count, -1, len(stack.axes[kind].values)))
        variables[f"{kind}_loading"] = variable(
            f"channel component frequency {kind}", maps, "1", "weight of the bin"
        )
        variables[f"{kind}_explained"] = variable(
            "channel component", np.array(explained), "1", "share of the variance"
        )
    write_netcdf(job.output["components"], variables, parameters, {})

    channel = max(stack.channels, key=lambda label: len(stack.having(label)))
    rows = [row_of[name] for name in stack.having(channel)]
    who = [row["subject"] for row in rows], [group_of(row, sheet) for row in rows]
    with saved_figure(job.output["figure"], size_for(2), SCREEN_DPI) as figure:
        draw_components(
            figure, channel, {k: components[channel, k] for k in KINDS}, stack.axes, *who
        )
