"""The config's section on detectors."""

import re
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, PlainSerializer, SkipValidation

from tfpeaks.core.errors import InputError, concerning, refuse_all, spelling_hint
from tfpeaks.methods.detectors.options import DetectorOptions
from tfpeaks.methods.detectors.registry import METHODS, as_settings, options_for

DEFAULT_DETECTORS = ("sigma_peaks", "moelle2011", "aasm_massimini2004")


def checked_label(label: str) -> str:
    """Return the label, or refuse one that cannot be a file's name."""
    if not re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,59}", label, re.IGNORECASE):
        raise InputError("a label becomes a file name: use letters, digits, _ and - only.")
    return label


def _detector(label: str, values: Any) -> DetectorOptions:
    checked_label(label)
    if not isinstance(values, Mapping | None):
        raise InputError(f"expected its options as `key: value` pairs, or {{}}, not {values!r}.")
    options = dict(values or {})
    if "method" not in options and label.lower() not in METHODS:
        raise InputError(
            f"there is no such method. {spelling_hint(label, METHODS)} A label of your own needs "
            "`method:` among its options."
        )
    return options_for(options.pop("method", label), options)


def _detectors(section: Any) -> dict[str, DetectorOptions]:
    if section is None or isinstance(section, list):
        section = dict.fromkeys(map(str, DEFAULT_DETECTORS if section is None else section))
    if not isinstance(section, Mapping):
        raise InputError(f"expected `method: {{}}` lines, not {section!r}.")
    detectors, problems = {}, []
    for label, values in section.items():
        try:
            with concerning(label):
                detectors[str(label)] = _detector(str(label), values)
        except InputError as error:
            problems.append(str(error))
    if len({label.lower() for label in detectors}) < len(detectors):
        problems.append("two labels differ only in case. Rename one.")
    refuse_all(problems)
    return detectors


Detectors = Annotated[
    SkipValidation[dict[str, Any]],
    BeforeValidator(_detectors),
    PlainSerializer(
        lambda found: {label: as_settings(options) for label, options in found.items()}
    ),
]


def default_detectors() -> dict[str, DetectorOptions]:
    """Return the options of the detectors that run unless the config names others, by label."""
    return _detectors(None)
