"""A channel's spectra.nc."""

import json
from pathlib import Path

import numpy as np

from tfpeaks.core.arrays import Floats
from tfpeaks.core.errors import Notice, warnings_as_json, warnings_from_json
from tfpeaks.core.variables import Variables, variable
from tfpeaks.methods.spectral.amplifier import Amplifier, RollOff
from tfpeaks.methods.spectral.background import Background
from tfpeaks.methods.spectral.night_spectra import (
    FREQUENCIES,
    PARTS,
    TAPERS,
    TIME_BANDWIDTH,
    WINDOW,
    MeanSpectra,
    Spectra,
)
from tfpeaks.results.image_files import DENSITY
from tfpeaks.results.netcdf import read_netcdf, write_netcdf

BY_STAGE = {
    "power": ("stage frequency", DENSITY, "mean multitaper spectrum of clean time"),
    "minutes": ("stage", "min", "time in its windows"),
    "aperiodic_exponent": ("stage", "1", "the aperiodic power is 10^offset / frequency^exponent"),
    "aperiodic_offset": ("stage", f"log10 {DENSITY}", "the aperiodic power at 1 Hz"),
}
PARAMETERS = {"window_seconds": WINDOW, "time_bandwidth": TIME_BANDWIDTH, "tapers": TAPERS}
AXES = {
    "stage": variable("stage", np.array(PARTS), "text", "a stage, N2+N3, or sleep for N1 to REM"),
    "frequency": variable("frequency", FREQUENCIES, "Hz", "frequency"),
}


def aperiodic_power(exponent: Floats, offset: Floats) -> Floats:
    """Return the fitted power in µV²/Hz, with FREQUENCIES as a further, last axis."""
    return (
        10 ** offset[..., None]
        / np.where(FREQUENCIES > 0, FREQUENCIES, np.nan) ** exponent[..., None]
    )


def write_spectra(path: Path, spectra: Spectra, warnings: list[Notice]) -> None:
    """Write a channel's spectra, its background, and the warnings about them."""
    means, background = spectra.means, spectra.background
    variables: Variables = dict(AXES)
    periods = np.array(list(spectra.by_period), dtype=str)
    variables["period"] = variable("period", periods, "text", "a sleep cycle, or a half")
    for field, (name, (dimensions, units, meaning)) in enumerate(BY_STAGE.items()):
        variables[name] = variable(dimensions, means[field], units, meaning)
        by_period = np.array([of_period[field] for of_period in spectra.by_period.values()])
        by_period = by_period.reshape(len(periods), *means[field].shape)
        variables[f"period_{name}"] = variable(f"period {dimensions}", by_period, units, meaning)
    fit = aperiodic_power(means.exponent, means.offset)
    variables |= {
        "aperiodic": variable("stage frequency", fit, DENSITY, "the aperiodic fit"),
        "time": variable("time", background.times, "s", "centre of a minute's background"),
        "term": variable("term", np.arange(3), "1", "power of log10(frequency / 10 Hz)"),
        "background": variable(
            "time term", background.terms, "dB", "polynomial that snr is measured from"
        ),
    }
    found = {"band": background.band, **vars(background.amplifier), **warnings_as_json(warnings)}
    write_netcdf(path, variables, PARAMETERS, {"found": json.dumps(found)})


def read_spectra(path: Path) -> tuple[Spectra, list[Notice]]:
    """Return what `write_spectra` wrote."""
    variables, attributes = read_netcdf(path)
    found, values = json.loads(attributes["found"]), {n: v.values for n, v in variables.items()}
    roll_off = found["roll_off"] and RollOff(*found["roll_off"])
    amplifier = Amplifier(found["lines"], roll_off, found["high_pass"])
    background = Background(values["time"], values["background"], tuple(found["band"]), amplifier)
    means = MeanSpectra(*(values[name] for name in BY_STAGE))
    by_period = {
        period: MeanSpectra(*(values[f"period_{name}"][place] for name in BY_STAGE))
        for place, period in enumerate(values.get("period", []))  # older results have none
    }
    return Spectra(means, by_period, background), warnings_from_json(found)
