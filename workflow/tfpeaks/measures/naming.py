"""What measures, bands, stages and detectors are called in a sentence or on an axis."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from tfpeaks.core.stages import ALL_SLEEP
from tfpeaks.measures.events import ALL
from tfpeaks.measures.families import families, source_of
from tfpeaks.measures.family import Family
from tfpeaks.measures.options import BANDS
from tfpeaks.measures.spectrum import BANDS as SPECTRAL_BANDS
from tfpeaks.methods.detectors.options import SPINDLES
from tfpeaks.methods.detectors.registry import METHODS, TITLES

Keys = Mapping[Any, Any]  # a row with the `source`, `stage`, `band` and `measure` of measures.tsv
STAGES = {ALL_SLEEP: "all sleep", "W": "wake", ALL: ""}
UNITS = {"1": "", "1/min": "per minute", "as SO-power": ""}


def spoken(identifier: str) -> str:
    """Return a name from the config with spaces for its underscores."""
    return identifier.replace("_", " ")


def capitalised(text: str) -> str:
    """Return the text with a capital first letter, and the rest as it is."""
    return text[:1].upper() + text[1:]


def unit_in_words(unit: str) -> str:
    """Return a unit as it follows a number; nothing for a pure number."""
    return UNITS.get(unit, unit)


def session_in_words(name: str) -> str:
    """Return `night 2` for night2, and `session B` for a name that does not say what it is."""
    if found := re.fullmatch(r"(?i)(night|session|visit|day|week)[-_ ]?(\d+)", name):
        return " ".join(found.groups())
    return f"session {name}"


def period_in_words(period: str) -> str:
    """Return `cycle 1` for cycle1, and `the first half of the night` for first_half."""
    spaced = re.sub(r"cycle(\d)", r"cycle \1", period)
    return re.sub(r"(first|second)_half", r"the \1 half", spaced) + (
        " of the night" if period.endswith("half") else ""
    )


@dataclass(frozen=True)
class Naming:
    """The names of one study's measures, which depend on its bands and detectors."""

    bands: Mapping[str, Any] = field(default_factory=lambda: dict(BANDS))
    detectors: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # as in the config

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> Self:
        """Return the naming for the options in a stored config, or in a table's sidecar."""
        return cls(settings["summary"]["bands"], settings["detectors"])

    @property
    def spindle_sources(self) -> list[str]:
        """The `source` of each spindle detector."""
        methods = {label: METHODS[own["method"]] for label, own in self.detectors.items()}
        return [source_of(label) for label, method in methods.items() if method.finds == SPINDLES]

    def band(self, name: str) -> str:
        """Return a band's limits, such as `12–16 Hz`."""
        limits = {**SPECTRAL_BANDS, **self.bands}.get(name)
        return f"{limits[0]:g}–{limits[1]:g} Hz" if limits else spoken(name)

    def frequencies(self, row: Keys) -> tuple[float, float] | None:
        """Return the limits in Hz of a measure's band, or of its detector's; None without one."""
        of_band = {**SPECTRAL_BANDS, **self.bands}.get(row["band"])
        limits = of_band or (self._settings(row["source"]) or {}).get("band")
        return (limits[0], limits[1]) if limits else None

    def _settings(self, source: str) -> Mapping[str, Any] | None:
        labels = (
            label for label in self.detectors if source in (source_of(label), f"{label} (detector)")
        )
        return self.detectors.get(next(labels, ""))

    def detector(self, label: str) -> str:
        """Return a detector's name, such as `Mölle detector`. A scorer's name stays as it is."""
        label = label.removesuffix(" (detector)")
        if label in self.detectors:
            return detector_in_words(label)
        return "the hand marks" if label == "marks" else label

    def events(self, source: str) -> str:
        """Return what a detector finds, such as `spindles (Mölle detector)`."""
        settings = self._settings(source)
        if settings is None:
            return f"events ({spoken(source)})"
        return f"{METHODS[settings['method']].finds} ({self.detector(source)})"

    def _family(self, row: Keys) -> Family | None:
        having = [family for family in families() if row["measure"] in family.measures]
        named = [family for family in having if family.name == row["source"]]
        # The others are those whose rows bring a source of their own.
        sourced = [family for family in having if family.name in ("events", "agreement", "locked")]
        return next(iter(named + sourced), None)

    def measure(self, row: Keys) -> str:
        """Return a measure's name without its stage, such as `rate of clear 12–16 Hz peaks`."""
        family, source, band = self._family(row), row["source"], row["band"]
        words = family.measures[row["measure"]].words if family else ""
        if family is None or not words:
            return spoken(" ".join(filter(None, [source, self.band(band), row["measure"]])))
        peaks = f"{'all' if family.name == 'peaks' else 'clear'} {self.band(band)} peaks"
        if band not in self.bands and self._settings(band):  # a locked rate of spindles
            peaks = self.events(band)
        named_source = " minus ".join(f"“{spoken(entry)}”" for entry in source.split(" minus "))
        if family.name == "agreement":
            named_source = " against ".join(map(self.detector, source.split(" against ")))
        return words.format(
            band=self.band(band), peaks=peaks, events=self.events(source), source=named_source
        )

    def when(self, row: Keys) -> str:
        """Return a row's stage and period, such as `N2 of cycle 1`; nothing if it has neither."""
        stage = STAGES.get(row["stage"], row["stage"])
        period = period_in_words(row.get("period", ""))
        return " of ".join(filter(None, [stage, period]))

    def label(self, row: Keys, with_channel: bool = True) -> str:
        """Return a name for a table or an axis: the measure, its stage, and its channel."""
        channel = channel_in_words(row["channel"]) if with_channel else ""
        return capitalised(", ".join(filter(None, [self.measure(row), self.when(row), channel])))


def channel_in_words(channel: str) -> str:
    """Return a channel's label, or a short name for many that were pooled."""
    return "all channels pooled" if channel.count(" + ") > 1 else channel


def detector_in_words(label: str) -> str:
    """Return a detector's name from its label, such as `Mölle detector`."""
    return f"{TITLES.get(label) or f'“{spoken(label)}”'} detector"


def axis_unit(unit: str) -> str:
    """Return a unit as it stands alone on an axis."""
    return "Per minute" if unit == "1/min" else unit_in_words(unit)
