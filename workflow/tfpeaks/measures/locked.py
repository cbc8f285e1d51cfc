"""The response to each entry of the config's `locked`."""

from collections.abc import Collection, Iterator

from tfpeaks.measures.family import Family, Measure, Plan, Row
from tfpeaks.measures.results import Results
from tfpeaks.methods.detectors.options import SPINDLES


def band_of_detector(label: str, bands: Collection[str]) -> str:
    """Return what stands for a detector in the column `band`, where a band may have its name."""
    return f"{label} (detector)" if label in bands else label


def rows(night: Results) -> Iterator[Row]:
    """Yield a row for each entry, and for each band and spindle detector."""
    for name, responses in night.locked.items():
        yield from ({"source": name} | response for response in responses)


def layout(plan: Plan) -> Iterator[Row]:
    """Yield the rows without their values."""
    detectors = [label for label, options in plan.detectors.items() if options.finds == SPINDLES]
    for name in plan.locked:
        for band in [*plan.bands, *(band_of_detector(label, plan.bands) for label in detectors)]:
            yield {"source": name, "band": band}


FAMILY = Family(
    "locked",
    "The response to each entry of [`locked`](timing.md#after-a-tone-or-on-a-slow-wave), whose "
    "name is the `source`. The `band` is a band of clear peaks, or the label of a spindle "
    "detector.",
    {
        "rate_ratio": Measure(
            "1",
            "rate in the response window, over that of the surrounding minute; 1 if nothing is "
            "locked, and missing if less than one event was expected",
            "pairs",
            words="rate ratio of {peaks} for {source}",
        ),
        "share": Measure(
            "1",
            "share of the events that lie in a response window",
            "events",
            words="share of {peaks} in the response window of {source}",
        ),
        "share_by_chance": Measure(
            "1",
            "the share that chance would give",
            "events",
            words="chance share of {peaks} in the response window of {source}",
        ),
        "onsets": Measure(
            "1",
            "onsets whose response window holds counted time",
            "onsets",
            words="number of onsets of {source}",
        ),
    },
    rows,
    layout=layout,
)
