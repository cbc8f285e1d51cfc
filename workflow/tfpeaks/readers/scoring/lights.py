"""Lights off and lights on, as scoring programs word them."""

import re
from collections.abc import Sequence

import numpy as np

from tfpeaks.core.arrays import Floats, Mask
from tfpeaks.core.hypnogram import Lights
from tfpeaks.core.stages import fold

_LIGHTS = "(?:lights?|licht|lumieres?|luces|luz)"
# Both match labels as `fold` writes them: `lightsoff`, `lichtaus`, `extinctiondeslumieres`, `lon`.
_OFF = re.compile(
    rf"{_LIGHTS}(?:off|out|aus|eteintes?|apagadas?)|extinction(?:des?)?{_LIGHTS}?|loff"
)
_ON = re.compile(rf"{_LIGHTS}(?:on|an|ein|allumees?|encendidas?)|allumage(?:des?)?{_LIGHTS}?|lon")
WHOLE_NIGHT = 600  # seconds; a `lights off` that lasts this long ends at lights on


def _says(words: re.Pattern[str], label: str) -> bool:
    """Return whether any part of the label matches the pattern.

    Programs wrap the words, as in `Lights off@@EEG F4-A1`, `Lights Off|4` and `Note: lights out`.
    """
    return any(words.fullmatch(fold(part)) for part in re.split(r"[|@:(\[]", label))


def lights_among(labels: Sequence[str], onsets: Floats, durations: Floats | None) -> Lights:
    """Return the first lights off and the last lights on among events, in the onsets' seconds.

    Either is None if no event marks it. Lights on counts only after the last lights off.
    """
    names = np.array(labels, dtype=object)

    def rows_saying(words: re.Pattern[str]) -> Mask:
        matching = [label for label in set(labels) if _says(words, label)]
        return np.isin(names, matching) & np.isfinite(onsets)

    is_off = rows_saying(_OFF)
    on_times = onsets[rows_saying(_ON)]
    if durations is not None:
        on_times = np.append(on_times, (onsets + durations)[is_off & (durations >= WHOLE_NIGHT)])
    on_times = on_times[on_times > onsets[is_off].max(initial=0)]
    off = float(onsets[is_off].min()) if is_off.any() else None
    on = float(on_times.max()) if len(on_times) else None
    return Lights(off, on)
