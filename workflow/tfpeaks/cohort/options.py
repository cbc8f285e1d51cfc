"""Parameters of the group tables and the comparisons."""

import re
from collections.abc import Collection, Sequence
from functools import reduce
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from tfpeaks.core.errors import InputError, listing
from tfpeaks.core.options import Count, Name, Options
from tfpeaks.measures.options import BandOptions
from tfpeaks.methods.sleep.periods import PERIOD_NAME

CHANCE = "chance"  # what a single entry of `locked` is set against
Level = Annotated[float, Field(gt=0, lt=1)]


def _several(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


Names = Annotated[tuple[Name, ...], BeforeValidator(_several)]


class SummaryOptions(BandOptions):
    """The group tables."""

    components: Count = 5
    """Principal components of each histogram."""


def _one_or_two_periods(names: tuple[str, ...]) -> tuple[str, ...]:
    periods = tuple(re.sub(r"(?<=cycle)[ _]", "", name.strip().lower()) for name in names)
    periods = tuple(period.replace(" ", "_") for period in periods)
    for name, period in zip(names, periods, strict=True):
        if not PERIOD_NAME.fullmatch(period):
            raise ValueError(
                f"{name!r} is no period. Choose from cycle1, cycle2 and so on, first_half and "
                "second_half."
            )
    if len(periods) > 2 or len(set(periods)) < len(periods):
        raise ValueError("give one period; or two different ones, for the first minus the second.")
    return periods


def change_between(first: str, second: str) -> str:
    """Return what stands in a key for the difference of two periods, or of two entries."""
    return f"{first} minus {second}"


class Primary(Options):
    """Picks rows of measures.tsv, or with `period` of its like. What is left out matches all."""

    measure: Name
    source: Name | None = None
    stage: Name | None = None
    band: Name | None = None
    channel: Name | None = None
    period: Annotated[Names, AfterValidator(_one_or_two_periods)] = ()

    @property
    def named(self) -> dict[str, str]:
        """The keys that were given, with their values."""
        named = self.model_dump(exclude_none=True, exclude={"period"})
        if self.period:
            named["period"] = reduce(change_between, self.period)
        return named

    def __str__(self) -> str:
        return "{" + ", ".join(f"{key}: {value}" for key, value in self.named.items()) + "}"


def _by_name(value: Any) -> Any:
    return {"measure": value} if isinstance(value, str) else value


Primaries = Annotated[
    tuple[Annotated[Primary, BeforeValidator(_by_name)], ...], BeforeValidator(_several)
]


class Comparison(Options):
    """A test of the histograms and measures. Give `groups`, `sessions`, both, or `covariate`.

    With none of them, all subjects are one sample: for `locked`, or for a change between periods.
    """

    groups: tuple[Name, ...] | None = None
    """Two groups: the first minus the second. More groups: all at once, and then each pair."""
    sessions: tuple[Name, Name] | None = None
    """Two sessions: the first minus the second. With `groups`, that change is compared."""
    covariate: Name | None = None
    """A numeric column of the sheet: the slope over it."""
    column: Name | None = None
    """The column that holds the groups, or else the sessions, if not `group` or `session`."""
    measures: Primaries = ()
    """Primary measures: each a name, or `{measure, source, stage, band, channel, period}`."""
    locked: Names = ()
    """Test only this entry of `locked`, against chance; or of two, the first minus the second."""
    adjust: Names = ()
    """Covariates to adjust for. With `sessions`, their change between the sessions."""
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
    """The seed of the resamples."""

    @model_validator(mode="after")
    def _asks_one_question(self) -> Self:
        only_changes = self.measures and all(len(m.period) == 2 for m in self.measures)
        lacks_a_question = self.is_one_sample and not (self.locked or only_changes)
        if lacks_a_question or (self.covariate and (self.groups or self.sessions)):
            raise ValueError(
                "give `groups`, `sessions` or both; or else `covariate`. Without any, give "
                "`locked`, or `measures` that each have two periods."
            )
        if len(self.locked) > 2 or len(set(self.locked)) < len(self.locked):
            raise ValueError("`locked` takes one entry, or two different ones.")
        if len(self.locked) == 1 and not self.is_one_sample:
            raise ValueError("leave `locked` out: without it, every entry's response is compared.")
        if self.locked and self.periods:
            raise ValueError("locked rates have no periods. Make that a comparison of its own.")
        for names in (self.groups, self.sessions):
            if names is not None and not 2 <= len(names) == len(set(names)):
                raise ValueError("give at least two names to compare, all different.")
        if self.groups and self.sessions and self.tested_column.casefold() == "session":
            raise ValueError("with both `groups` and `sessions`, `column` is that of the groups.")
        return self

    @property
    def is_one_sample(self) -> bool:
        """Whether a difference within each night is tested, over all subjects alike."""
        return self.groups is None and self.sessions is None and self.covariate is None

    @property
    def periods(self) -> set[str]:
        """The periods that the primary measures name."""
        return {period for primary in self.measures for period in primary.period}

    @property
    def within_night(self) -> str:
        """What is subtracted within each night, or nothing: `tones minus sham`, for example."""
        if self.locked:
            return change_between(*[*self.locked, CHANCE][:2])
        return "the change between periods" if self.is_one_sample else ""

    @property
    def is_paired(self) -> bool:
        """Whether the change itself is tested, and not how it differs between groups."""
        return self.is_one_sample or (bool(self.sessions) and not self.groups)

    @property
    def tested_column(self) -> str:
        """The title of the sheet's column that holds the groups, sessions or covariate."""
        return self.covariate or self.column or ("group" if self.groups else "session")

    @property
    def session_column(self) -> str:
        """The title of the sheet's column that holds the sessions."""
        return self.tested_column if self.is_paired else "session"

    def side_names(self, period: str = "") -> tuple[str, ...]:
        """Return what the two sides of a paired comparison are, in a row with this `period`."""
        if self.sessions:
            return self.sessions
        if self.locked:
            return (*self.locked, CHANCE)[:2]
        return next(m.period for m in self.measures if m.named["period"] == period)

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
        if self.covariate:
            asked = f"slope over {self.covariate}"
        if self.within_night:
            asked = f"{asked}, in {self.within_night}" if asked else self.within_night
        asked += "".join(f", where {column} is {value}" for column, value in self.where.items())
        return asked + (f", adjusted for {' and '.join(self.adjust)}" if self.adjust else "")


def measure_table_name(name: str, all_names: Collection[str]) -> str:
    """Return the name of a comparison's table of measures, which no comparison may have."""
    table = f"{name}_measures"
    while table in all_names:
        table += "_"
    return table
