"""Parameters of the group tables and the comparisons."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from tfpeaks.core.options import Count, Name, Options
from tfpeaks.measures.options import BandOptions

Level = Annotated[float, Field(gt=0, lt=1)]


def _several(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


Names = Annotated[tuple[Name, ...], BeforeValidator(_several)]


class SummaryOptions(BandOptions):
    """The group tables."""

    components: Count = 5
    """Principal components of each histogram."""


class Comparison(Options):
    """A comparison of both histograms. Give one of `groups`, `sessions` and `covariate`."""

    groups: tuple[Name, Name] | None = None
    """Two groups of different subjects: the first minus the second."""
    sessions: tuple[Name, Name] | None = None
    """Two sessions of the same subjects: the first minus the second."""
    covariate: Name | None = None
    """A numeric column of the sheet: the slope over it."""
    column: Name | None = None
    """The column that holds the groups or sessions, if it is not `group` or `session`."""
    adjust: Names = ()
    """Columns to adjust for: numbers as they are, words as categories."""
    where: dict[Name, Name] = Field(default_factory=dict)
    """Use only the rows with these values, such as `{session: night1}`."""
    channels: Names = ()
    """Compare only these channels; each one if empty."""
    pool_channels: bool = False
    """Average each subject's channels, as when sites differ between recordings."""
    alpha: Level = 0.05
    """Level of the false discovery rate, and of the cluster test."""
    fdr: Literal["bh", "by"] = "bh"
    """Benjamini-Hochberg, or Benjamini-Yekutieli, which holds under any dependence."""
    cluster_alpha: Level = 0.05
    """Two-sided p at which a bin joins a cluster."""
    permutations: Annotated[int, Field(ge=20, le=1_000_000)] = 1000
    """If no more than this many exist, all are used."""
    seed: Annotated[int, Field(ge=0)] = 0
    """Of the permutations."""

    @model_validator(mode="after")
    def _asks_one_question(self) -> Self:
        if [self.groups, self.sessions, self.covariate].count(None) != 2:
            raise ValueError("give exactly one of `groups`, `sessions` and `covariate`.")
        if self.levels and self.levels[0] == self.levels[1]:
            raise ValueError("give two different names to compare.")
        return self

    @property
    def levels(self) -> tuple[str, str] | None:
        return self.groups or self.sessions

    @property
    def tested_column(self) -> str:
        return self.covariate or self.column or ("group" if self.groups else "session")

    @property
    def question(self) -> str:
        asked = " minus ".join(self.levels) if self.levels else f"slope over {self.covariate}"
        asked += ", paired" * bool(self.sessions)
        asked += "".join(f", where {column} is {value}" for column, value in self.where.items())
        return asked + (f", adjusted for {' and '.join(self.adjust)}" if self.adjust else "")
