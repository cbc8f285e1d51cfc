"""Where an event is drawn on a spectrogram."""

import numpy as np

from tfpeaks.core.arrays import Columns, spans_in

USUAL_FREQUENCY = 13.0  # Hz, of an event that states none
HALF_HEIGHT = 2.0  # Hz, of the box of an event that states no bounds in frequency
LOWEST = 0.1  # Hz; keeps a slow wave's lower edge in sight


def boxes_of(events: Columns) -> Columns:
    """Return each event's `left` and `right` in seconds, and its `bottom` and `top` in Hz."""
    left, right = spans_in(events).T
    centre = events.get("frequency", np.full(len(left), USUAL_FREQUENCY))
    return {
        "left": left,
        "right": right,
        "bottom": events.get("frequency_min", np.maximum(centre - HALF_HEIGHT, LOWEST)),
        "top": events.get("frequency_max", centre + HALF_HEIGHT),
    }
