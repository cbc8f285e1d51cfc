"""Parameters of the learned detector."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from tfpeaks.core.options import Band, NonNegative, Positive
from tfpeaks.methods.detectors.options import SpindleOptions


def _names(value: Any) -> Any:
    """Return a tuple of names from one name, from several, or from None."""
    if value is None:
        return ()
    names = value if isinstance(value, list | tuple) else [value]
    return tuple(map(str, names))


class Learned(SpindleOptions):
    """A logistic model, [fitted to a lab's own marks](review.md)."""

    band: Band = (11.0, 16.0)
    min_duration: NonNegative = 0.4
    max_duration: Positive | None = None
    scorer: Annotated[tuple[str, ...], BeforeValidator(_names)] = ()
    """Whose marks to learn from, if several people marked spindles: one name, or a list."""
    model: str | None = None
    """A stored `model.json` to use, in place of training."""
