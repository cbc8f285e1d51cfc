"""A channel's samples and artifacts, and a recording's stages, out and in."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from tfpeaks.core.arrays import Columns, Floats, Integers, runs_of, spans_in
from tfpeaks.core.errors import Notice, warnings_as_json, warnings_from_json
from tfpeaks.core.hypnogram import (
    ByModel,
    Hypnogram,
    Lights,
    annotated,
    columns_of,
    from_model,
    lights_of,
    model_of,
)
from tfpeaks.core.stages import SCORED
from tfpeaks.core.trace import Trace
from tfpeaks.core.variables import Variable, variable
from tfpeaks.methods.preprocess.defects import DEFECT_NAMES, Artifacts
from tfpeaks.methods.preprocess.digitisation import Digitisation
from tfpeaks.results.netcdf import creating, opening, put
from tfpeaks.results.tsv import read_table, write_table

SPAN_MEANINGS = {
    "onset": ("s", "start, from the recording's first sample"),
    "duration": ("s", "length"),
}
STAGE_MEANING = {"stage": ("text", "W, N1, N2, N3, REM or unscored")}


def put_sample_times(dataset: Any, trace: Trace) -> None:
    """Add the axis `time`, as sample numbers with a scale, which compress to nothing."""
    dataset.createDimension("time", len(trace.data))
    times = dataset.createVariable("time", "i4", ("time",), compression="zlib", complevel=1)
    times[:] = np.arange(len(trace.data), dtype=np.int32)
    times.setncatts(
        {
            "units": "s",
            "long_name": "time from the recording's first sample",
            "scale_factor": np.float64(1 / trace.sfreq),
            "add_offset": np.float64(trace.start),
        }
    )


def write_signal(
    path: Path,
    trace: Trace,
    defects: Integers,
    parameters: Mapping[str, Any],
    attributes: Mapping[str, Any],
    removed: Floats | None = None,
) -> None:
    """Store a channel. `removed` is what the cleaning has taken from it, if anything."""
    rates = {"sfreq": trace.sfreq, "native_sfreq": trace.native_sfreq, "start": trace.start}
    flags = {
        "flag_values": np.arange(len(DEFECT_NAMES.split()), dtype=np.int8),
        "flag_meanings": DEFECT_NAMES,
    }
    with creating(path, parameters, {**attributes, **rates}) as dataset:
        put_sample_times(dataset, trace)
        put(
            dataset,
            {
                "signal": variable("time", trace.data, "µV", "EEG"),
                "defect": Variable(("time",), defects, {"units": "1", **flags}),
            },
        )
        if removed is not None:
            meaning = "heartbeats and lines; add it to `signal` for the EEG as recorded"
            put(dataset, {"removed": variable("time", removed, "µV", meaning)})


def read_trace(path: Path) -> Trace:
    """Return the samples of a signal.nc."""
    with opening(path) as file:
        rates = float(file.sfreq), float(file.native_sfreq)
        return Trace(file["signal"][:], *rates, float(file.start))


def read_defects(path: Path) -> Integers:
    """Return the code of each sample's defect, from a signal.nc."""
    with opening(path) as file:
        return np.asarray(file["defect"][:])


def read_digitisation(path: Path) -> Digitisation:
    """Return the step and the saturation of the channel in a signal.nc."""
    with opening(path) as file:
        return Digitisation(float(file.step), float(file.saturated_share))


def write_artifacts(
    path: Path,
    trace: Trace,
    found: Artifacts,
    parameters: Mapping[str, Any],
    attributes: Mapping[str, Any],
) -> None:
    """Write the masked spans, and in the sidecar the near-silent, noisy and unscored ones."""
    runs = runs_of(found.mask)
    columns = {
        "onset": trace.start + runs[:, 0] / trace.sfreq,
        "duration": (runs[:, 1] - runs[:, 0]) / trace.sfreq,
    }
    parts = {"near_silent": found.silent, "noisy": found.noisy, "unscored": ~found.scored}
    spans = {name: trace.spans_of_mask(mask).tolist() for name, mask in parts.items()}
    write_table(path, columns, SPAN_MEANINGS, parameters, {**spans, **attributes})


def read_artifacts(path: Path, trace: Trace) -> Artifacts:
    """Return the masks of an artifacts.tsv, for the samples of its trace."""
    table, sidecar = read_table(path)
    silent, noisy, unscored = (
        trace.mask_of_spans(np.array(sidecar.get(name, [])))  # version 0.1 stored none of them
        for name in ("near_silent", "noisy", "unscored")
    )
    return Artifacts(trace.mask_of_spans(spans_in(table)), silent, noisy, ~unscored)


def write_hypnogram(
    path: Path,
    hypnogram: Hypnogram | None,
    span: tuple[float, float],
    parameters: Mapping[str, Any],
    attributes: Mapping[str, Any],
) -> None:
    """Write the bouts inside `span`. With no hypnogram, that is one unscored bout."""
    bouts = columns_of(hypnogram or Hypnogram([0], [span[1]], ["unscored"]))
    starts, stops = np.clip(spans_in(bouts), *span).T
    lights = lights_of(hypnogram).moved(0, *span) if hypnogram else Lights()
    inside = stops - starts > 1e-6
    columns = {"onset": starts, "duration": stops - starts, "stage": bouts["stage"]}
    about = {"scored": hypnogram is not None, "lights": lights._asdict(), **attributes}
    if by_model := model_of(hypnogram):
        about["by_model"] = by_model._asdict()
    write_table(
        path,
        {name: values[inside] for name, values in columns.items()},
        SPAN_MEANINGS | STAGE_MEANING,
        parameters,
        about,
    )


def read_stored_hypnogram(path: Path) -> Hypnogram | None:
    """Return the stages of a hypnogram.tsv, or None if the recording had none."""
    bouts, sidecar = read_table(path)
    if not sidecar["scored"]:
        return None
    hypnogram = Hypnogram(bouts["onset"], bouts["duration"], bouts["stage"])
    by_model = ByModel(**sidecar["by_model"]) if "by_model" in sidecar else None
    return annotated(hypnogram, lights=Lights(**sidecar.get("lights", {})), by_model=by_model)


def write_staging(
    path: Path, epochs: Columns, by_model: ByModel, row: Mapping[str, Any], warnings: list[Notice]
) -> None:
    """Write a model's epochs, with the model and its warnings in the sidecar."""
    meanings = {
        **SPAN_MEANINGS,
        "stage": ("text", "the model's most probable stage; unscored where there is no signal"),
        "confidence": ("1", "the probability that the model gives to that stage"),
        **{f"probability_{stage}": ("1", f"that it gives to {stage}") for stage in SCORED},
    }
    write_table(
        path, epochs, meanings, row, {"by_model": by_model._asdict(), **warnings_as_json(warnings)}
    )


def read_staging(path: Path) -> tuple[Hypnogram, list[Notice]]:
    """Return a model's stages, and the warnings about them."""
    epochs, sidecar = read_table(path)
    return from_model(epochs, ByModel(**sidecar["by_model"])), warnings_from_json(sidecar)
