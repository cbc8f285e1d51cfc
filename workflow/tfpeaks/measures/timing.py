"""When spindles come: after the last one, and in the infraslow rhythm."""

from tfpeaks.measures.family import Family, Measure

FAMILY = Family(
    "timing",
    "The [timing of spindles](timing.md#the-rebound-and-the-infraslow-rhythm) in N2 and N3. Each "
    "is missing where the night is too short.",
    {
        "rebound_ratio": Measure(
            "1",
            "rate of clear 12 to 16 Hz peaks 2.5 to 5 s after one, over that of the surrounding "
            "minute; 1 without a rebound",
            "pairs",
        ),
        "rebound_time": Measure(
            "s", "when that ratio is highest; missing if there is no rebound", "pairs"
        ),
        "infraslow_frequency": Measure(
            "Hz", "at which sigma power waxes and wanes; missing if it has no rhythm"
        ),
        "infraslow_strength": Measure(
            "1", "the power of that rhythm, over the power at 0.08 to 0.15 Hz; missing likewise"
        ),
    },
    lambda night: [dict(night.timing)],
    layout=lambda _: [{}],
)
