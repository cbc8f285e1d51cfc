"""features.nc, outlines.nc, slow_oscillation.nc and the columns of peaks.tsv."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from tfpeaks.core.arrays import Columns, Floats, Mask
from tfpeaks.core.trace import Trace
from tfpeaks.core.variables import Meanings, Variable, Variables, variable
from tfpeaks.methods.slow_oscillation.options import POWER_UNITS, PhaseOptions, PowerOptions
from tfpeaks.methods.slow_oscillation.series import SlowOscillation, SlowPower
from tfpeaks.results.image_files import DENSITY
from tfpeaks.results.netcdf import creating, opening, parameters_of, put, write_netcdf
from tfpeaks.results.signal_files import STAGE_MEANING, put_sample_times

PHASE_STEP, NO_PHASE = 2**-7, -(2**15)  # rad
FEATURE_MEANINGS = {
    "time": ("s", "centroid, from the recording's first sample"),
    "frequency": ("Hz", "centroid; under two_pass, the maximum of a 4 s spectrum"),
    "duration": ("s", "width of the bounding box"),
    "bandwidth": ("Hz", "height of the bounding box"),
    "height": ("1", "highest minus lowest value, as a ratio to the baseline"),
    "volume": ("s Hz", "sum of the ratios times the area of a pixel"),
    "area": ("s Hz", "pixels times the area of a pixel"),
    "segment": ("1", "number of the segment, from 0"),
    "time_min": ("s", "left edge of the bounding box"),
    "time_max": ("s", "its right edge"),
    "frequency_min": ("Hz", "its lower edge"),
    "frequency_max": ("Hz", "its upper edge"),
    "rejected": ("text", "the first limit that the peak fails; empty if none"),
}
SNR_MEANING = {
    "snr": ("dB", "power in 1 s at its time and frequency, over the aperiodic background")
}


def slow_oscillation_meanings(normalization: str) -> Meanings:
    """Return the units and meanings of the columns `so_power` and `so_phase`."""
    return {
        "so_power": (POWER_UNITS[normalization], "SO-power at that time; missing in artifacts"),
        "so_phase": ("rad", "SO-phase at that time: 0 at the positive peak, ±π at the trough"),
    }


def peak_meanings(normalization: str) -> Meanings:
    """Return the unit and the meaning of every column that peaks.tsv can have."""
    return {
        **FEATURE_MEANINGS,
        **STAGE_MEANING,
        "artifact": ("boolean", "the centroid lies in the artifact mask"),
        **slow_oscillation_meanings(normalization),
        "in_histogram": ("boolean", "in a counted stage, clean, and inside the frequency axis"),
        **SNR_MEANING,
        "clear": ("boolean", "snr exceeds 6 dB, which chance seldom does"),
        "refined_frequency": (
            "Hz",
            "maximum, inside the box, of the 1 s Hann spectrum at its time",
        ),
        "excess": (DENSITY, "its power less the background, both as for snr"),
    }


def write_features(path: Path, peaks: Columns, parameters: Mapping[str, Any]) -> None:
    """Write the peaks' features without any rounding, for the next step."""
    variables = {
        name: variable("peak", values, *FEATURE_MEANINGS[name])
        for name, values in peaks.items()
        if name in FEATURE_MEANINGS
    }
    variables |= _peak_numbers(peaks)
    write_netcdf(path, variables, parameters, {})


def read_features(path: Path) -> tuple[Columns, dict[str, Any]]:
    """Return the peaks of a features.nc, and the options that found them."""
    with opening(path) as file:
        names = [name for name in FEATURE_MEANINGS if name in file.variables]
        return {name: np.asarray(file[name][:]) for name in names}, parameters_of(file)


def _peak_numbers(peaks: Columns) -> Variables:
    return {"peak": variable("peak", np.arange(len(peaks["time"])), "1", "row of peaks.tsv")}


def write_outlines(path: Path, peaks: Columns, parameters: Mapping[str, Any]) -> None:
    """Write each peak's outline and pixels: all values in a row, and a count for each peak.

    That is how the CF conventions store ragged arrays.
    """
    variables = _peak_numbers(peaks)
    axes = [("time", "s", "f8"), ("frequency", "Hz", "f4"), ("value", "1", "f4")]
    for column, dimension, width in [("outline", "outline", 2), ("pixels", "pixel", 3)]:
        counts = np.array([len(points) for points in peaks[column]], dtype=np.int32)
        variables[f"{dimension}_count"] = variable("peak", counts, "1", f"points of its {column}")
        variables[f"{dimension}_count"].attributes["sample_dimension"] = dimension
        for axis, (name, units, dtype) in enumerate(axes[:width]):
            parts = [np.empty(0), *(points[:, axis] for points in peaks[column])]
            values = np.concatenate(parts, dtype=dtype)
            variables[f"{dimension}_{name}"] = variable(dimension, values, units, name)
    write_netcdf(path, variables, parameters, {})


def _rounded_phase(phase: Floats) -> Variable:
    """Return the phase in a fifth of the size. The results come from the exact phase."""
    steps = np.where(np.isnan(phase), NO_PHASE, np.rint(phase / PHASE_STEP)).astype(np.int16)
    stored = variable("time", steps, "rad", "SO-phase, 0 at the positive peak; rounded")
    stored.attributes.update(scale_factor=np.float32(PHASE_STEP), missing_value=np.int16(NO_PHASE))
    return stored


def write_slow_oscillation(
    path: Path, slow: SlowOscillation, parameters: Mapping[str, Any]
) -> None:
    """Write SO-power, SO-phase and the night's coarse spectrogram."""
    power = slow.power
    units = POWER_UNITS[power.normalization]
    with creating(path, parameters, {"normalization": power.normalization}) as dataset:
        put_sample_times(dataset, slow.trace)
        put(
            dataset,
            {
                "window": variable("window", power.times, "s", "centre of the window"),
                "frequency": variable("frequency", slow.overview.frequencies, "Hz", "frequency"),
                "so_power": variable("window", power.values, units, "normalised SO-power"),
                "so_power_db": variable("window", power.decibels, POWER_UNITS["none"], "SO-power"),
                "power": variable(
                    "window frequency", slow.overview.power, DENSITY, "smoothed power, for figures"
                ),
                "so_phase": _rounded_phase(slow.phase),
            },
        )


def read_slow_oscillation(
    path: Path, trace: Trace, artifacts: Mask
) -> tuple[SlowOscillation, dict[str, Any]]:
    """Return the slow oscillation and its options. Its phase is computed again when needed."""
    with opening(path) as file:
        power = SlowPower(
            times=file["window"][:],
            decibels=file["so_power_db"][:],
            values=file["so_power"][:],
            normalization=file.normalization,
        )
        parameters = parameters_of(file)
    phase = PhaseOptions.parse(parameters["so_phase"])
    options = PowerOptions.parse(parameters["so_power"])
    return SlowOscillation(trace, artifacts, power, phase, power_options=options), parameters
