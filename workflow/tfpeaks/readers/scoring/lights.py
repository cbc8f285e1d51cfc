"""Lights off and lights on, as scoring programs word them."""

import re
from collections.abc import Sequence

import numpy as np

from tfpeaks.core.arrays import Floats
from tfpeaks.core.hypnogram import Lights
from tfpeaks.core.stages import fold

_LIGHTS = "(?:lights?|licht|lumieres?|luces|luz)"
_OFF = re.compile(
    rf"{_LIGHTS}(?:off|out|aus|eteintes?|apagadas?)|extinction(?:des?)?{_LIGHTS}?|loff"
)
_ON = re.compile(rf"{_LIGHTS}(?:on|an|ein|allumees?|encendidas?)|allumage(?:des?)?{_LIGHTS}?|lon")
WHOLE_NIGHT = 600  # seconds; a `lights off` that lasts this long ends when they go on


def _says(words: re.Pattern[str], label: str) -> bool:
    """Programs wrap it, as in `Lights off@@EEG F4-A1`, `Lights Off|4` and `Note: lights out`."""
    return any(words.fullmatch(fold(part)) for part in re.split(r"[|@:(\[]", label))


def lights_among(labels: Sequence[str], onsets: Floats, durations: Floats | None) -> Lights:
    """From the first time that they go off to the last that they go on, if they then stay on."""
    names = np.array(labels, dtype=object)
    off, on = (
        np.isin(names, [label for label in set(labels) if _says(words, label)])
        & np.isfinite(onsets)
        for words in (_OFF, _ON)
    )
    ends = onsets[on]
    if durations is not None:
        ends = np.append(ends, (onsets + durations)[off & (durations >= WHOLE_NIGHT)])
    ends = ends[ends > onsets[off].max(initial=0)]
    return Lights(
        float(onsets[off].min()) if off.any() else None, float(ends.max()) if len(ends) else None
    )
