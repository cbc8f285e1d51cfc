"""What the steps that detect events read alike."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tfpeaks.detectors.options import DetectorOptions
from tfpeaks.detectors.selection import Night, Selection, select
from tfpeaks.errors import InputError
from tfpeaks.io.results.event_files import read_cycles
from tfpeaks.io.results.model_files import read_model
from tfpeaks.io.results.netcdf import opening
from tfpeaks.io.results.signal_files import read_channel, read_defects, read_trace
from tfpeaks.io.results.tsv import read_sidecar
from tfpeaks.preprocess.defects import is_dropout


def read_night(files: Mapping[str, Any]) -> Night:
    """`mean_of` lists the signals whose mean is subtracted, if any."""
    trace, artifacts, hypnogram = read_channel(files)
    if files["mean_of"]:
        trace = replace(trace, data=trace.data - _channel_mean(files["mean_of"]))
    poor = trace.mask_of_spans(np.reshape(read_sidecar(files["artifacts"])["poor_signal"], (-1, 2)))
    dropouts = is_dropout(read_defects(files["signal"]))
    return Night(trace, artifacts, hypnogram, read_cycles(files["cycles"]), poor, dropouts)


def _channel_mean(paths: list[Path]) -> Any:
    signals = [read_trace(path).data for path in paths]
    if len(signals) < 2 or len(set(map(len, signals))) > 1:
        raise InputError("`subtract_channel_mean` needs several channels of one rate. Turn it off.")
    return sum(signals) / len(signals)


def read_pool(files: Mapping[str, Any], options: DetectorOptions) -> list[Selection]:
    """The selection of each channel that `signals` and `masks` list."""
    return [
        select(read_night({**files, "signal": signal, "artifacts": mask}), options)
        for signal, mask in zip(files["signals"], files["masks"], strict=True)
    ]


def read_given(files: Mapping[str, Any]) -> dict[str, Any]:
    """What earlier rules have worked out for the recipe: a model, or a pooled threshold."""
    for path in files["labels"]:
        with opening(path) as labels:
            return {"threshold": float(labels.threshold_db)}
    return {"model": read_model(files["model"][0])} if files["model"] else {}
