"""Parameters of the group tables and the comparisons."""

from collections.abc import Collection, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from tfpeaks.core.errors import InputError, listing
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


class Primary(Options):
    """Picks rows of measures.tsv. What is left out matches all."""

    measure: Name
    source: Name | None = None
    stage: Name | None = None
    band: Name | None = None
    channel: Name | None = None

    @property
    def named(self) -> dict[str, str]:
        """The keys that were given, with their values."""
        return self.model_dump(exclude_none=True)

    def __str__(self) -> str:
        return "{" + ", ".join(f"{key}: {value}" for key, value in self.named.items()) + "}"


def _by_name(value: Any) -> Any:
    return {"measure": value} if isinstance(value, str) else value


Primaries = Annotated[
    tuple[Annotated[Primary, BeforeValidator(_by_name)], ...], BeforeValidator(_several)
]


class Comparison(Options):
    """Of the histograms and the measures. Give `groups`, `sessions`, both, or `covariate`."""

    groups: tuple[Name, ...] | None = None
    """Groups of different subjects: the first minus the second. Of more, all and then each pair."""
    sessions: tuple[Name, Name] | None = None
    """Two sessions of the same subjects: the first minus the second. `groups` compares that."""
    covariate: Name | None = None
    """A numeric column of the sheet: the slope over it."""
    column: Name | None = None
    """The column that holds the groups, or else the sessions, if not `group` or `session`."""
    measures: Primaries = ()
    """The primary ones: each a name, or `{measure: ..., source: ..., stage: ..., band: ...}`."""
    adjust: Names = ()
    """Columns to adjust for: numbers as they are, words as categories; a change as such."""
    where: dict[Name, Name] = Field(default_factory=dict)
    """Use only the rows with these values, such as `{session: night1}`."""
    channels: Names = ()
    """Compare only these channels; each one if empty."""
    pool_channels: bool = False
    """Average each subject's channels, as when sites differ between recordings."""
    alpha: Level = 0.05
    """Level of `family_p`, and of the false discovery rate."""
    fdr: Literal["bh", "by"] = "bh"
    """Benjamini-Hochberg, or Benjamini-Yekutieli, which holds under any dependence."""
    cluster_alpha: Level = 0.05
    """Two-sided p at which a bin joins a cluster."""
    permutations: Annotated[int, Field(ge=20, le=1_000_000)] = 1000
    """The number of resamples. If no more than this many exist, all are used."""
    seed: Annotated[int, Field(ge=0)] = 0
    """Of the resamples."""

    @model_validator(mode="after")
    def _asks_one_question(self) -> Self:
        if (self.groups is None and self.sessions is None) == (self.covariate is None):
            raise ValueError("give `groups`, `sessions` or both; or else `covariate`.")
        for names in (self.groups, self.sessions):
            if names is not None and not 2 <= len(names) == len(set(names)):
                raise ValueError("give at least two names to compare, all different.")
        if self.groups and self.sessions and self.tested_column.casefold() == "session":
            raise ValueError("with both `groups` and `sessions`, `column` is that of the groups.")
        return self

    @property
    def is_paired(self) -> bool:
        """Whether the change itself is tested, and not how it differs between groups."""
        return bool(self.sessions) and not self.groups

    @property
    def tested_column(self) -> str:
        """The title of the sheet's column that holds the groups, sessions or covariate."""
        return self.covariate or self.column or ("group" if self.groups else "session")

    @property
    def session_column(self) -> str:
        """The title of the sheet's column that holds the sessions."""
        return self.tested_column if self.is_paired else "session"

    def pooled_name(self, labels: Sequence[str]) -> str:
        """Return the name of all channels as one, or an empty text if they are not pooled."""
        return " + ".join(self.channels or labels) if self.pool_channels else ""

    def require_channels(self, labels: Collection[str]) -> None:
        """Refuse a comparison that names a channel that is not among the labels."""
        if unknown := set(self.channels) - set(labels):
            raise InputError(
                f"no recording has the channel {listing(sorted(unknown))}; there are "
                f"{listing(sorted(labels))}."
            )

    @property
    def question(self) -> str:
        """What is compared, in a few words, such as `patient minus control, adjusted for age`."""
        groups, change = self.groups or (), " minus ".join(self.sessions or ())
        asked = (" minus " if len(groups) == 2 else " against ").join(groups)
        if change:
            asked = f"{asked}, in the change {change}" if groups else f"{change}, paired"
        asked = asked or f"slope over {self.covariate}"
        asked += "".join(f", where {column} is {value}" for column, value in self.where.items())
        return asked + (f", adjusted for {' and '.join(self.adjust)}" if self.adjust else "")
