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
            words="rebound of the spindle rate after a spindle",
        ),
        "rebound_time": Measure(
            "s",
            "when that ratio is highest; missing if there is no rebound",
            "pairs",
            words="time of the rebound after a spindle",
        ),
        "infraslow_frequency": Measure(
            "Hz",
            "at which sigma power waxes and wanes; missing if it has no rhythm",
            words="frequency of the infraslow rhythm of sigma power",
        ),
        "infraslow_strength": Measure(
            "1",
            "the power of that rhythm, over the power at 0.08 to 0.15 Hz; missing likewise",
            words="strength of the infraslow rhythm of sigma power",
        ),
    },
    lambda night: [dict(night.timing)],
    layout=lambda _: [{}],
)
