"""Values as they stand in a sentence."""

from collections.abc import Sequence


def and_list(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def worded(value: object) -> str:
    """A rising pair of floats is a range."""
    if isinstance(value, list | tuple):
        is_range = len(value) == 2 and all(isinstance(item, float) for item in value)
        return ("–" if is_range else ", ").join(map(worded, value))
    if isinstance(value, float):
        return f"{value:g}".replace("-", "−")
    return "none" if value is None else str(value)
