"""What tells a region from a channel in the group's tables."""

from tfpeaks.measures.family import Family, Measure

FAMILY = Family(
    "region",
    "Only the config's [`regions`](scalp.md#regions) have this. Their other measures are means.",
    {
        "channels": Measure(
            "1", "good channels averaged", "channels", words="number of good channels"
        )
    },
    lambda _: [],
    layout=lambda _: [],
)
