"""How a measure is declared. From its declaration it reaches every table, sidecar and page."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from tfpeaks.core.variables import Meanings
from tfpeaks.measures.results import Results
from tfpeaks.methods.detectors.options import DetectorOptions

Row = dict[str, Any]  # measures by name; and `source`, `stage` and `band` where they apply
PPC = "pairwise phase consistency: the squared vector length, without its bias at low counts"


class Measure(NamedTuple):
    """What one scalar result means."""

    unit: str
    meaning: str
    n: str = "minutes"  # the entry of its row that holds the events or minutes behind it
    is_angle: bool = False
    only_for: str | None = None  # the `kind` of the rows that have it
    is_biased: bool = False  # it depends on the number of events, so groups are not compared in it
    # Its name in a sentence. It may hold {band}, {peaks}, {events} and {source}; see naming.py.
    words: str = ""


class Plan(NamedTuple):
    """All that decides which measures a study will have."""

    has_stages: bool
    bands: Collection[str]
    detectors: Mapping[str, DetectorOptions]
    locked: Collection[str] = ()


@dataclass(frozen=True)
class Family:
    """Measures that are computed together."""

    name: str  # also their `source`, unless a row names its own
    about: str
    measures: Mapping[str, Measure]
    rows: Callable[[Results], Iterable[Row]]
    table: str | None = None  # of results/group/, if it also has one with a column for each measure
    keys: Meanings = field(default_factory=dict)  # the columns that tell that table's rows apart
    per_channel: bool = True
    # Gives its rows without their values, so that a primary measure can be checked before a run.
    layout: Callable[[Plan], Iterable[Row]] | None = None
    by_period: bool = False  # it is also computed for each cycle and half, from `Results.during`
    is_auxiliary: bool = False  # its values serve other measures, and are never tested themselves

    @property
    def columns(self) -> Meanings:
        """The unit and the meaning of each column of the family's wide table."""
        return {**self.keys, **{name: measure[:2] for name, measure in self.measures.items()}}

    def rows_of(self, results: Results) -> list[Row]:
        """Return the family's rows for one channel, in JSON's types and with None for NaN."""
        return [{key: _plain(value) for key, value in row.items()} for row in self.rows(results)]


def _plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    return None if value != value else value
