"""Values as they stand in a sentence or a table."""

import math
from collections.abc import Sequence


def and_list(words: Sequence[str]) -> str:
    """Return the words as `a, b and c`."""
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def worded(value: object) -> str:
    """Return an option's value as it stands in a sentence. A pair of floats is a range."""
    if isinstance(value, list | tuple):
        is_range = len(value) == 2 and all(isinstance(item, float) for item in value)
        return ("–" if is_range else ", ").join(map(worded, value))
    if isinstance(value, float):
        return f"{value:g}".replace("-", "−")
    return "none" if value is None else str(value)


def cell(value: object) -> str:
    """Return a value as it stands in a table: three digits, and a dash if it is missing."""
    if not isinstance(value, float):
        return str(value)
    if math.isnan(value):
        return "–"
    text = f"{value:,.0f}" if abs(value) >= 100 or value.is_integer() else f"{value:.3g}"
    return text.replace("-", "−")


def with_interval(value: float, low: float, high: float) -> str:
    """Return `value [low, high]`, or the value alone if it has no interval."""
    return cell(value) + ("" if math.isnan(low) else f" [{cell(low)},\xa0{cell(high)}]")
