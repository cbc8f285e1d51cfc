"""The functions that the group's rules call for their inputs, parameters and resources."""

import platform
import re
from collections.abc import Callable
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

from tfpeaks.core.code_digest import PACKAGE, code_digest
from tfpeaks.core.version import __version__
from tfpeaks.engine.step_code import names_in
from tfpeaks.engine.wiring import Wildcards
from tfpeaks.pipeline.settings import Settings
from tfpeaks.results.mark_files import scorer_files
from tfpeaks.study.row_files import RowFiles, located
from tfpeaks.study.study import Study


class GroupWiring:
    """Parameters are functions, so that a job on one recording never builds them."""

    def __init__(self, study: Study) -> None:
        self.study = study

    def _pairs(self) -> list[tuple[str, str]]:
        study = self.study
        return [(name, channel) for name in study.recordings for channel in study.channels(name)]

    def each_recording(self, pattern: str) -> Callable[[Wildcards], list[str]]:
        return lambda _: [pattern.format(recording=name) for name in self.study.recordings]

    def each_staged(self, pattern: str) -> Callable[[Wildcards], list[str]]:
        rows = self.study.recordings.items()
        return lambda _: [pattern.format(recording=k) for k, r in rows if RowFiles(r).wants_staging]

    def each_channel(self, *patterns: str) -> Callable[[Wildcards], list[str]]:
        return lambda _: [
            pattern.format(recording=recording, channel=channel)
            for recording, channel in self._pairs()
            for pattern in patterns
        ]

    def each_comparison(self, pattern: str) -> Callable[[Wildcards], list[str]]:
        return lambda _: [pattern.format(name=name) for name in self.study.comparisons()]

    def measure_tables(self) -> dict[str, str]:
        """By comparison. One may be called as another's table would be, and keeps its files."""
        names, tables = self.study.comparisons(), dict[str, str]()
        for name in names:
            tables[name] = f"{name}_measures"
            while tables[name] in names:
                tables[name] += "_"
        return tables

    def each_measure_table(self, pattern: str) -> Callable[[Wildcards], list[str]]:
        return lambda _: [pattern.format(table=table) for table in self.measure_tables().values()]

    def measure_comparison(self, wildcards: Wildcards) -> dict[str, Any]:
        names = {table: name for name, table in self.measure_tables().items()}
        return self.study.comparisons()[names[wildcards.table]].plain()

    def constraints(self) -> dict[str, str]:
        """They tell the files of the two rules that write into comparisons/ apart."""
        declared = "|".join({"groups": None, **(self.study.config.comparisons or {})})
        return {"name": declared, "table": rf"(?!(?:{declared})\.)[\w-]+_measures_*"}

    def members(self, _: Wildcards) -> list[list[str]]:
        """Name and label for each file of `each_channel`."""
        study = self.study
        return [[study.recordings[r].recording, study.channels(r)[c]] for r, c in self._pairs()]

    def sheet(self, _: Wildcards) -> list[dict[str, str]]:
        return self.study.described_rows()

    def parameters(self, _: Wildcards) -> dict[str, Any]:
        return self.study.config.plain(Settings)

    def categorical(self, _: Wildcards) -> list[str]:
        return self.study.categorical()

    def comparison(self, wildcards: Wildcards) -> dict[str, Any]:
        return self.study.comparisons()[wildcards.name].plain()

    def other_inputs(self, _: Wildcards) -> list[str]:
        """Saved models, and the viewer's marks."""
        marks = [str(path) for pair in self._pairs() for path in scorer_files(Path(), *pair)]
        typed = (
            getattr(options, "model", None) for options in self.study.config.detectors.values()
        )
        return marks + [str(located(path, Path())) for path in typed if path]

    def record(self, _: Wildcards) -> dict[str, Any]:
        installed = {
            re.sub(r"[-_.]+", "-", d.name or "").lower(): d.version
            for d in list(distributions())[::-1]
        }
        versions = installed | {"python": platform.python_version(), "tfpeaks": __version__}
        return {
            "config": self.study.config.plain(),
            "sheet": [row.plain() for row in self.study.sheet],
            "versions": dict(sorted(versions.items())),
            "code": {
                name: code_digest(PACKAGE.joinpath(*package.split("."), f"{name}.py"))
                for package in ("pipeline.steps", "engine.adapters")
                for name in names_in(package)
            },
        }

    @property
    def cost(self) -> dict[str, Callable[[Wildcards, int], int]]:
        return {
            "mem_mb": lambda _, attempt: attempt * (1000 + len(self._pairs())),
            "runtime": lambda _, attempt: attempt * (15 + len(self._pairs()) // 30),
        }
