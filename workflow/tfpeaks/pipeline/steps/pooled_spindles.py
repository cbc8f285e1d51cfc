"""One detector's spindles in all channels, gathered once so that each channel reads one file."""

import numpy as np

from tfpeaks.core.arrays import accepted, spans_in
from tfpeaks.core.time_sets import TimeSet
from tfpeaks.core.variables import variable
from tfpeaks.measures.results import EDGE_SECONDS
from tfpeaks.methods.scalp.spread import ChannelSpindles
from tfpeaks.pipeline.step import Per, Work, step
from tfpeaks.pipeline.steps.unmerged_events import unmerged_events
from tfpeaks.results.netcdf import read_netcdf, write_netcdf

Pooled = dict[str, ChannelSpindles]  # by the channel's label


@step(Per.DETECTOR_IN_ALL_CHANNELS)
def pooled_spindles(work: Work) -> Pooled:
    """Return each channel's spindles, and the time in which they were counted."""
    labels = map(work.inputs.label, work.inputs.channels)
    return {
        label: ChannelSpindles(
            spans_in(accepted(found.table)), TimeSet(found.searched).shrunk(EDGE_SECONDS)
        )
        for label, found in zip(labels, work.from_each_channel(unmerged_events), strict=True)
    }


@pooled_spindles.writer
def _write(work: Work, pooled: Pooled) -> None:
    variables = {"channel": variable("channel", np.array(list(pooled)), "text", "label")}
    lists = {
        "spindle": [found.spans for found in pooled.values()],
        "counted": [found.counted.spans for found in pooled.values()],
    }
    for name, spans in lists.items():
        ends = np.cumsum(list(map(len, spans)))
        variables[f"{name}_spans"] = variable(f"{name} edge", np.vstack(spans), "s", "start, stop")
        variables[f"{name}_ends"] = variable("channel", ends, "1", "where a channel's rows end")
    write_netcdf(work.file(f"all_channels/{work.detector}.nc"), variables, {}, {})


@pooled_spindles.reader
def _read(work: Work) -> Pooled:
    stored, _ = read_netcdf(work.file(f"all_channels/{work.detector}.nc"))
    spindles, counted = (
        np.split(stored[f"{name}_spans"].values, stored[f"{name}_ends"].values[:-1])
        for name in ("spindle", "counted")
    )
    found = map(ChannelSpindles, spindles, map(TimeSet, counted))
    return dict(zip(stored["channel"].values.tolist(), found, strict=True))
