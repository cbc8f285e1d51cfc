"""What the group's rules call for their inputs and parameters; see recording_wiring.py."""

import platform
import re
from collections.abc import Callable, Sequence
from functools import cache
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

from tfpeaks.cohort.options import measure_table_name
from tfpeaks.core.code_digest import PACKAGE, code_digest
from tfpeaks.core.version import __version__
from tfpeaks.engine.planning.recording_wiring import Wildcards
from tfpeaks.engine.planning.step_code import names_in
from tfpeaks.measures.options import BandOptions
from tfpeaks.methods.detectors.registry import method_of
from tfpeaks.methods.scalp.geometry import FEWEST_SITES
from tfpeaks.pipeline.settings import Settings
from tfpeaks.results.mark_files import scorer_files
from tfpeaks.study.row_files import RowFiles
from tfpeaks.study.row_positions import position_files
from tfpeaks.study.row_recording import located
from tfpeaks.study.study import Study
from tfpeaks.study.warnings import split_night_warnings

USUAL_FIGURES = (
    "histograms",
    "clear_histograms",
    "spectra",
    "course",
    "timing",
    "waveforms",
    "agreement",
    "components",
)


class GroupWiring:
    """The whole study, as the jobs over all recordings see it.

    Even what needs no wildcards is a function, so that a job on one recording never builds it.
    """

    def __init__(self, study: Study) -> None:
        self.study = study

    def _pairs(self) -> list[tuple[str, str]]:
        """Return the folders of every recording and channel."""
        study = self.study
        return [(name, channel) for name in study.recordings for channel in study.channels(name)]

    def each_recording(self, pattern: str) -> Callable[[Wildcards], list[str]]:
        """Return the function that gives this file of every recording."""
        return lambda _: [pattern.format(recording=name) for name in self.study.recordings]

    def each_staged(self, pattern: str) -> Callable[[Wildcards], list[str]]:
        """Return the function that gives this file of every recording that a model stages."""
        rows = self.study.recordings.items()
        return lambda _: [pattern.format(recording=k) for k, r in rows if RowFiles(r).wants_staging]

    def each_channel(self, *patterns: str) -> Callable[[Wildcards], list[str]]:
        """Return the function that gives these files of every channel of every recording."""
        return lambda w: [
            pattern.format(recording=recording, channel=channel, entry=w.get("entry"))
            for recording, channel in self._pairs()
            for pattern in patterns
        ]

    def each_comparison(self, pattern: str) -> Callable[[Wildcards], list[str]]:
        """Return the function that gives this file of every comparison."""
        return lambda _: [pattern.format(name=name) for name in self.study.comparisons()]

    def measure_tables(self) -> dict[str, str]:
        """Return the name of each comparison's table of measures."""
        names = self.study.comparisons()
        return {name: measure_table_name(name, names) for name in names}

    def each_measure_table(self, pattern: str) -> Callable[[Wildcards], list[str]]:
        """Return the function that gives this file for every name in `measure_tables`."""
        return lambda _: [pattern.format(table=table) for table in self.measure_tables().values()]

    def name_of_table(self, wildcards: Wildcards) -> str:
        """Return the name of the comparison that the wildcard `table` belongs to."""
        return {table: name for name, table in self.measure_tables().items()}[wildcards.table]

    def measure_comparison(self, wildcards: Wildcards) -> dict[str, Any]:
        """Return the options of that comparison."""
        return self.study.comparisons()[self.name_of_table(wildcards)].plain()

    def comparison_names(self, _: Wildcards) -> list[str]:
        """Return the names of all comparisons."""
        return list(self.study.comparisons())

    def comparisons(self, _: Wildcards) -> list[dict[str, Any]]:
        """Return the options of all comparisons."""
        return [comparison.plain() for comparison in self.study.comparisons().values()]

    def is_mapped(self, _: Wildcards) -> bool:
        """Return whether any recording has channels for a map."""
        return bool(self._mapped())

    def split_nights(self, _: Wildcards) -> list[str]:
        """Return the warnings of rows that look like parts of one night."""
        return list(split_night_warnings(self.study))

    def figures(
        self, trained: Callable[[Wildcards], list[str]], suffixes: Sequence[str]
    ) -> Callable[[Wildcards], list[str]]:
        """Return the function that gives every figure of the report, with each of these suffixes.

        `trained` gives the names of the learned detectors' figures.
        """

        def files(wildcards: Wildcards) -> list[str]:
            names = [*USUAL_FIGURES, *self.if_mapped("scalp")(wildcards), *trained(wildcards)]
            names += [f"locked/{entry}" for entry in self.study.config.locked]
            names += [f"comparisons/{n}" for pair in self.measure_tables().items() for n in pair]
            return [f"results/group/{name}.{suffix}" for name in names for suffix in suffixes]

        return files

    def constraints(self) -> dict[str, str]:
        """Return the constraints that tell the files of the two rules in comparisons/ apart."""
        config = self.study.config
        declared = "|".join(["groups", *(config.comparisons or {}), *config.locked_comparisons()])
        return {"name": declared, "table": rf"(?!(?:{declared})\.)[\w-]+_measures_*"}

    def members(self, _: Wildcards) -> list[list[str]]:
        """Return the recording's name and the channel's label for each file of `each_channel`."""
        study = self.study
        return [[study.recordings[r].recording, study.channels(r)[c]] for r, c in self._pairs()]

    def labels(self, _: Wildcards) -> list[str]:
        """Return the label of every channel that some recording has."""
        return self.study.all_labels()

    def regions(self, _: Wildcards) -> dict[str, dict[str, list[str]]]:
        """Return the labels of each region's channels, by region and then by recording."""
        return self.study.regions()

    def _mapped(self) -> list[str]:
        study = self.study
        return [name for name in study.recordings if len(study.channels(name)) >= FEWEST_SITES]

    def each_mapped(self, pattern: str) -> Callable[[Wildcards], list[str]]:
        """Return the function that gives this file of every recording with channels for a map."""
        return lambda _: [pattern.format(recording=name) for name in self._mapped()]

    def if_mapped(self, path: str) -> Callable[[Wildcards], list[str]]:
        """Return the function that gives this file, if any recording has channels for a map."""
        return lambda _: [path] if self._mapped() else []

    def naming(self, _: Wildcards) -> dict[str, Any]:
        """Return the options that decide what the measures are called."""
        config = self.study.config
        methods = {label: {"method": method_of(own)} for label, own in config.detectors.items()}
        return {
            "summary": config.summary.plain(BandOptions),
            "detectors": methods,
            "regions": list(config.regions),
        }

    def sheet(self, _: Wildcards) -> list[dict[str, str]]:
        """Return who each included recording is of: its subject, session, group and covariates."""
        return self.study.described_rows()

    def parameters(self, _: Wildcards) -> dict[str, Any]:
        """Return the options of the analysis, for the tables' sidecars."""
        return self.study.config.plain(Settings)

    def categorical(self, _: Wildcards) -> list[str]:
        """Return the titles of the covariates that hold categories."""
        return self.study.categorical()

    def comparison(self, wildcards: Wildcards) -> dict[str, Any]:
        """Return the options of the comparison that the wildcard `name` names."""
        return self.study.comparisons()[wildcards.name].plain()

    def other_inputs(self, _: Wildcards) -> list[str]:
        """Return the inputs that no row of the sheet names: marks, saved models and positions."""
        marks = [str(path) for pair in self._pairs() for path in scorer_files(Path(), *pair)]
        typed = (
            getattr(options, "model", None) for options in self.study.config.detectors.values()
        )
        models = [str(located(path, Path())) for path in typed if path]
        rows, montage = self.study.recordings, self.study.config.montage
        positions = (position_files(RowFiles(rows[name]), montage) for name in self._mapped())
        return (
            marks
            + models
            + list(
                dict.fromkeys(
                    str(path) for own in positions for path in own if "{" not in str(path)
                )
            )
        )

    def record(self, _: Wildcards) -> dict[str, Any]:
        """Return all of provenance.json but the checksums."""
        own = {"python": platform.python_version(), "tfpeaks": __version__}
        versions = _installed_versions() | own
        return {
            "config": self.study.config.plain(),
            "sheet": [row.plain() for row in self.study.sheet],
            "comparisons": list(self.study.comparisons()),
            "is_mapped": bool(self._mapped()),
            "versions": dict(sorted(versions.items())),
            "code": {
                name: code_digest(PACKAGE.joinpath(*package.split("."), f"{name}.py"))
                for package in ("pipeline.steps", "engine.adapters")
                for name in names_in(package)
            },
        }

    @property
    def cost(self) -> dict[str, Callable[[Wildcards, int], int]]:
        """The resources of a group's job, which grow with the number of channels in the study."""
        return {
            "mem_mb": lambda _, attempt: attempt * (1000 + len(self._pairs())),
            "runtime": lambda _, attempt: attempt * (15 + len(self._pairs()) // 30),
        }


@cache
def _installed_versions() -> dict[str, str]:
    """Return each installed package's version. Of several copies, that which Python imports."""
    headers = [package.metadata for package in distributions()]
    return {
        re.sub(r"[-_.]+", "-", header["Name"] or "").lower(): header["Version"]
        for header in reversed(headers)
    }
