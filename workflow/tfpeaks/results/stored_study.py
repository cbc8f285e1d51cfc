"""A study's results on disk, of this release or an earlier one. Each file is read when needed."""

from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from tfpeaks.cohort.design import Row
from tfpeaks.core.arrays import Floats
from tfpeaks.core.errors import InputError
from tfpeaks.measures.naming import Naming
from tfpeaks.results.electrode_files import read_positions
from tfpeaks.results.group_tables import long_parts, sheet_in
from tfpeaks.results.older_measures import measures_of_release_1
from tfpeaks.results.stamp import read_json

MEASURE_KEYS = ["channel", "source", "stage", "band", "measure"]


class StoredStudy:
    """The folder results/ of a study.

    A job knows the sheet and the options before they are stored, and passes them as `known`.
    """

    def __init__(self, folder: Path, known: Mapping[str, Any] | None = None) -> None:
        self.folder = folder
        self._known = known or {}

    def file(self, name: str) -> Path:
        """Return the path of a result, or refuse if there is none."""
        path = self.folder / name
        if not path.is_file():
            raise InputError(
                f"{path} does not exist. The run did not finish, the study has nothing of that "
                "kind, or an earlier release made it. `tfpeaks run` adds what can be added."
            )
        return path

    @cached_property
    def provenance(self) -> dict[str, Any]:
        """The content of provenance.json."""
        return read_json(self.file("provenance.json"))

    @cached_property
    def config(self) -> Mapping[str, Any]:
        """The config as it was in force. A job has only the sections that name things."""
        return self._known.get("naming") or self.provenance["config"]

    @cached_property
    def sheet(self) -> list[Row]:
        """Each included recording's name, subject, session, group and covariates."""
        return self._known.get("sheet") or sheet_in(self.file("group/quality.tsv"))

    @cached_property
    def categorical(self) -> Collection[str]:
        """The covariates whose numbers are codes."""
        if "categorical" in self._known:
            return list(self._known["categorical"])
        declared = self.config.get("covariates", {})
        kinds = {title.casefold(): kind for title, kind in declared.items()}
        return [title for title in self.sheet[0] if kinds.get(title.casefold()) == "categorical"]

    @cached_property
    def naming(self) -> Naming:
        """What the study's measures are called."""
        return Naming.of(self.config)

    @property
    def regions(self) -> list[str]:
        """The names of the config's regions."""
        return list(self.config.get("regions", ()))

    @cached_property
    def positions(self) -> dict[str, Floats]:
        """Where the channels lie; empty unless some recording has enough of them for a map."""
        is_mapped = (
            self._known["is_mapped"]
            if "is_mapped" in self._known
            else self.provenance.get("is_mapped")
        )
        return read_positions(self.file("group/positions.tsv")) if is_mapped else {}

    @cached_property
    def comparison_names(self) -> list[str]:
        """The comparisons of the last run. The files of earlier ones may still be on disk."""
        if "comparison_names" in self._known:
            return list(self._known["comparison_names"])
        names = self.provenance.get("comparisons", self.config["comparisons"] or ["groups"])
        return [n for n in names if (self.folder / f"group/comparisons/{n}.nc").is_file()]

    def measure_parts(self, names: Collection[str] | None = None) -> Iterator[pd.DataFrame]:
        """Yield the rows of measures.tsv in pieces: all of them, or those of some measures."""
        parts = long_parts(self.folder / "group/measures.tsv", MEASURE_KEYS)
        if self.is_of_release_1:
            parts = iter([measures_of_release_1(self.folder / "group")])
        return _only(parts, names)

    def period_parts(self, names: Collection[str] | None = None) -> Iterator[pd.DataFrame]:
        """Yield the rows of measures_by_period.tsv likewise."""
        path = self.file("group/measures_by_period.tsv")
        return _only(long_parts(path, [*MEASURE_KEYS, "period"]), names)

    @property
    def is_of_release_1(self) -> bool:
        """Whether it has only the wide tables, and no measures.tsv."""
        return not (self.folder / "group/measures.tsv").is_file()


def _only(parts: Iterator[pd.DataFrame], names: Collection[str] | None) -> Iterator[pd.DataFrame]:
    return parts if names is None else (part[part["measure"].isin(names)] for part in parts)
