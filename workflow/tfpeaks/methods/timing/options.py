"""Parameters of the locked rates."""

from typing import Self

from pydantic import model_validator

from tfpeaks.core.options import Name, Options, Range

SURROUNDING = 30.0  # seconds to each side of an onset, whose rate is the one expected
USUAL_WINDOW = (-3.0, 5.0)


class Locked(Options):
    """The rates of clear peaks and spindles around some onsets."""

    to: Name
    """A detector's label; or a label in the sheet's `events`, or among the recording's markers."""
    response: Range
    """Seconds after an onset in which a response is expected, such as `[1, 2]`."""
    window: Range | None = None
    """Seconds that the histogram covers. If empty, −3 to 5, or as far as `response` reaches."""
    channel: Name | None = None
    """The channel whose events are the onsets, if `to` is a detector. If empty, each its own."""

    @property
    def lags(self) -> tuple[float, float]:
        """The first and the last lag of the histogram, in seconds."""
        if self.window:
            return self.window
        return min(USUAL_WINDOW[0], self.response[0]), max(USUAL_WINDOW[1], self.response[1])

    @model_validator(mode="after")
    def _stays_near_the_onset(self) -> Self:
        farthest = SURROUNDING / 2  # or the response would be most of what it is compared with
        if max(map(abs, [*self.lags, *self.response])) > farthest:
            raise ValueError(
                f"`window` and `response` are seconds from the onset, within ±{farthest:g}."
            )
        return self
