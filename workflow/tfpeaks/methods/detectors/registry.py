"""The methods by name."""

from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

from tfpeaks.core.errors import InputError, spelling_hint
from tfpeaks.methods.detectors.learned.options import Learned
from tfpeaks.methods.detectors.options import (
    AasmMassimini2004,
    Concordia,
    DetectorOptions,
    Ferrarelli2007,
    Lacourse2018,
    Massimini2004,
    Moelle2011,
    Nir2011,
    SigmaPeaks,
    Ucsd,
    Wamsley2012,
)
from tfpeaks.methods.detectors.two_step.options import Cnn, Snr

METHODS: dict[str, type[DetectorOptions]] = {
    "sigma_peaks": SigmaPeaks,
    "wamsley2012": Wamsley2012,
    "moelle2011": Moelle2011,
    "nir2011": Nir2011,
    "ferrarelli2007": Ferrarelli2007,
    "concordia": Concordia,
    "ucsd": Ucsd,
    "lacourse2018": Lacourse2018,
    "massimini2004": Massimini2004,
    "aasm_massimini2004": AasmMassimini2004,
    "snr": Snr,
    "cnn": Cnn,
    "learned": Learned,
}

# What each method is called in a sentence, before the word `detector`.
TITLES = {
    "sigma_peaks": "sigma-peak",
    "wamsley2012": "Wamsley",
    "moelle2011": "Mölle",
    "nir2011": "Nir",
    "ferrarelli2007": "Ferrarelli",
    "concordia": "Concordia",
    "ucsd": "UCSD",
    "lacourse2018": "Lacourse",
    "massimini2004": "Massimini",
    "aasm_massimini2004": "75 µV",
    "snr": "SNR",
    "cnn": "CNN",
    "learned": "learned",
}


def options_for(method: str, values: Mapping[str, Any] | None) -> DetectorOptions:
    """Return the validated options of the method of this name, from the values that a user gave."""
    if not isinstance(method, str) or method.lower() not in METHODS:
        raise InputError(f"there is no method {method!r}. {spelling_hint(str(method), METHODS)}")
    plain = {
        key: str(value) if isinstance(value, PurePath) else value
        for key, value in (values or {}).items()
    }
    return METHODS[method.lower()].parse(plain)


def method_of(options: DetectorOptions) -> str:
    """Return the name of the method that takes these options."""
    return next(name for name, model in METHODS.items() if type(options) is model)


def as_settings(options: DetectorOptions) -> dict[str, Any]:
    """Return the options and their `method` as plain values, as under a label in the config."""
    return {"method": method_of(options), **options.plain()}


def from_settings(settings: Mapping[str, Any]) -> DetectorOptions:
    """Return the options that `settings` describes. This undoes `as_settings`."""
    values = dict(settings)
    return options_for(values.pop("method"), values)


def module_of(options: DetectorOptions) -> str:
    """Return the name of the module in recipes/ that holds the recipe. Variants share a module."""
    return method_of(options).removeprefix("aasm_")
