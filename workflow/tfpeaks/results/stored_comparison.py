"""One comparison's results on disk."""

from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd

from tfpeaks.cohort.design import Design, design_of
from tfpeaks.cohort.highlights import Finding, findings_of, usual_finding
from tfpeaks.cohort.options import Comparison, measure_table_name
from tfpeaks.cohort.subject_values import KEYS, SubjectValues, subject_values
from tfpeaks.core.arrays import Floats
from tfpeaks.results.group_tables import read_frame
from tfpeaks.results.stored_study import StoredStudy
from tfpeaks.results.tsv import read_sidecar


class StoredComparison:
    """One comparison's files. A job that has just tested the measures passes their `values`."""

    def __init__(
        self,
        study: StoredStudy,
        name: str,
        options: Comparison | None = None,
        values: SubjectValues | None = None,
    ) -> None:
        self.study = study
        self.name = name
        self.options = options or Comparison.parse(self.sidecar["parameters"])
        self._values = values

    def file(self, suffix: str) -> Path:
        """Return the path of the file of the histograms' test that has this suffix."""
        return self.study.file(f"group/comparisons/{self.name}{suffix}")

    @property
    def measure_table(self) -> str:
        """The path of the table of measures within results/, without its suffix."""
        return f"group/comparisons/{measure_table_name(self.name, self.study.comparison_names)}"

    @cached_property
    def sidecar(self) -> dict[str, Any]:
        """What the test of the histograms says about itself."""
        return read_sidecar(self.file(".tsv"))

    @cached_property
    def design(self) -> Design:
        """Who was compared."""
        return design_of(self.options, self.study.sheet, self.study.categorical)

    @cached_property
    def clusters(self) -> pd.DataFrame:
        """A row for each cluster of the histograms."""
        return read_frame(self.file(".tsv"))

    @cached_property
    def measures(self) -> pd.DataFrame:
        """A row for each measure and contrast, also with the columns that release 2 lacked."""
        table = read_frame(self.study.file(f"{self.measure_table}.tsv"))
        later: dict[str, Any] = {"period": "", "reading": "", "cluster": float("nan")}
        return table.assign(**{name: blank for name, blank in later.items() if name not in table})

    @cached_property
    def findings(self) -> list[Finding]:
        """The primary results and the significant ones, with near-copies gathered."""
        return findings_of(self.measures, self.options.alpha)

    @cached_property
    def example(self) -> Finding | None:
        """What is shown in place of the findings, if there are none."""
        return None if self.findings else usual_finding(self.measures)

    def values_of(self, rows: list[dict[Any, Any]]) -> list[tuple[Floats, float]]:
        """Return for rows of `measures` the values [subject, session], and radians per unit."""
        found = self._values or self._read_values({row["measure"] for row in rows})
        places = {
            key: place
            for place, key in enumerate(found.keys[KEYS].itertuples(index=False, name=None))
        }
        chosen = [places[tuple(row[key] for key in KEYS)] for row in rows]
        return [(found.values[..., place], found.radians[place]) for place in chosen]

    def _read_values(self, measures: set[str]) -> SubjectValues:
        measures |= {"rate_ratio", "share_by_chance"}  # a share is set against these
        parts = self.study.measure_parts(measures)
        if self.options.periods:
            parts = chain(parts, self.study.period_parts(measures))
        pooled = ""
        if self.options.pool_channels:
            pooled = max(self.measures["channel"], key=len)  # the other label is empty
        return subject_values(parts, self.design, self.options, pooled, self.study.regions)
