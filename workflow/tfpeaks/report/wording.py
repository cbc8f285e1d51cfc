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


def counted(number: int, noun: str, plural: str = "") -> str:
    """Return `1 night` or `3 nights`."""
    return f"{number:,} {noun if number == 1 else plural or f'{noun}s'}"


def some_of(names: Sequence[str], most: int = 6) -> str:
    """Return an `and_list` of the first names, and the number of the rest."""
    if len(names) <= most + 1:
        return and_list(names)
    return f"{', '.join(names[:most])} and {len(names) - most} more"


def decimals_for(size: float, digits: int = 2) -> int:
    """Return the decimals at which a number of this size has so many digits."""
    if not math.isfinite(size) or size == 0:
        return digits
    return min(max(digits - 1 - math.floor(math.log10(abs(size))), 0), 6)


def rounded(value: float, decimals: int) -> str:
    """Return a number with so many decimals and a true minus sign. Zero has no sign."""
    return f"{round(value, decimals) + 0:,.{decimals}f}".replace("-", "−")


def p_in_words(p: float, least: float = 0.0) -> str:
    """Return `p = 0.032` or `p < 0.001`; `p ≤ 0.001` if it is the `least` that resampling gives."""
    text = p_cell(p)
    if text.startswith("<"):
        return f"p\xa0{text}"
    return f"p\xa0{'≤' if p <= least * 1.0001 else '='}\xa0{text}"


def p_cell(p: float) -> str:
    """Return a p-value as it stands in a table."""
    if math.isnan(p):
        return cell(p)
    return "<\xa00.001" if p < 0.0009995 else f"{p:.{3 if p < 0.1 else 2}f}"


def ordinal(number: float) -> str:
    """Return `1st`, `2nd` or `2.5th`."""
    ending = {1.0: "st", 2.0: "nd", 3.0: "rd"}.get(number % 10, "th")
    return f"{number:g}{'th' if 10 < number < 14 else ending}"
