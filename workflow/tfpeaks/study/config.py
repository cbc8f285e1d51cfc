"""The config of a study: one model, from which its defaults, schema and reference follow."""

import re
from collections.abc import Mapping
from itertools import combinations
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import yaml
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from tfpeaks.cohort.options import Comparison, Names
from tfpeaks.core.errors import InputError, spelling_hint
from tfpeaks.core.options import Name
from tfpeaks.pipeline.detector_settings import (
    checked_label,
)
from tfpeaks.pipeline.settings import Settings
from tfpeaks.readers.encodings import encoding_problem
from tfpeaks.readers.files import decoded, small_file
from tfpeaks.study.columns import OptionalColumns
from tfpeaks.study.covariates import Kind


def _lower(word: Any) -> str:
    return str(word).strip().lower()


def _formats(words: Any) -> list[str]:
    names = words if isinstance(words, list | tuple) else str(words or "").split(",")
    formats = dict.fromkeys(_lower(name).lstrip(".") for name in names)
    return [name for name in formats if name not in ("", "png")]  # which is always written


class Config(Settings):
    """The whole config of a study."""

    comparisons: dict[Annotated[str, AfterValidator(checked_label)], Comparison] | None = None
    """Each [comparison](statistics.md) under a name. By default, the sheet's two groups."""
    regions: dict[Name, Annotated[Names, Field(min_length=1)]] = Field(default_factory=dict)
    """Channels to [average](scalp.md#regions) under one name: `{frontal: [F3, Fz, F4]}`."""
    montage: Name | None = None
    """For labels that are no standard names: one of MNE's montages, or an electrodes.tsv."""
    covariates: dict[Name, Annotated[Kind, BeforeValidator(_lower)]] = Field(default_factory=dict)
    """Columns of the sheet that are `categorical` or `numeric`, where their cells leave doubt."""
    defaults: OptionalColumns = Field(default_factory=OptionalColumns)
    recordings: str = "config/recordings.tsv"
    """The sheet: TSV, CSV or Excel."""
    jobs: Literal["per_step", "per_recording"] = "per_step"
    """How the work is [cut into jobs](cluster.md#jobs). If not set, as for the present results."""
    figures: Annotated[tuple[Literal["pdf", "svg"], ...], BeforeValidator(_formats)] = ()
    """`pdf`, `svg` or both: write the report's figures in that format too, with editable text."""
    keep_intermediates: bool = False
    """Keep the spectrogram and the label images, so that a later step can be redone alone."""

    @model_validator(mode="after")
    def _comparisons_name_entries(self) -> Self:
        for name, comparison in (self.comparisons or {}).items():
            for entry in comparison.locked:
                if entry not in self.locked:
                    raise ValueError(
                        f"comparisons: {name}: '{entry}' is no entry of `locked`. "
                        + (
                            spelling_hint(entry, self.locked)
                            if self.locked
                            else "Declare it there."
                        )
                    )
            if len({self._timing_of(entry) for entry in comparison.locked}) > 1:
                raise ValueError(
                    f"comparisons: {name}: give both entries the same `window` and `response`."
                )
        return self

    def _timing_of(self, entry: str) -> tuple[tuple[float, float], ...]:
        return self.locked[entry].lags, self.locked[entry].response

    def locked_comparisons(self) -> dict[str, Comparison]:
        """Return the tests that need not be asked for: each entry, and markers that are alike."""
        tests = {f"locked_{entry}": Comparison(locked=(entry,)) for entry in self.locked}
        for first, second in combinations(self.marker_entries, 2):
            if self._timing_of(first) == self._timing_of(second):
                tests[f"locked_{first}_minus_{second}"] = Comparison(locked=(first, second))
        return tests

    @classmethod
    def hint(cls, key: str) -> str:
        """Return the advice for an unknown key, which may belong into a comparison."""
        if key in Comparison.model_fields and key not in OptionalColumns.model_fields:
            return f"It belongs to a comparison: `comparisons: {{name: {{{key}: ...}}}}`."
        return super().hint(key)

    @classmethod
    def nested(cls, section: str, key: str) -> str:
        """Return how a key is written inside its section, in YAML."""
        return f"`{section}: {{{key}: ...}}`"


class _Loader(yaml.SafeLoader):
    """Reads `22:30`, `007` and `off` as text, as YAML 1.2 does, and refuses a repeated key."""

    yaml_implicit_resolvers: dict[Any, Any] = {}  # noqa: RUF012

    def construct_mapping(self, node: Any, deep: bool = False) -> dict[Any, Any]:
        """Return a mapping, or refuse one that has a key twice."""
        keys = [str(key.value) for key, _ in node.value]
        repeated = [
            f"line {key.start_mark.line + 1}: '{key.value}' stands twice."
            for place, (key, _) in enumerate(node.value)
            if keys.index(keys[place]) < place
        ]
        if repeated:
            raise InputError(f"{' '.join(repeated[:5])} Put all settings of a key in one place.")
        return super().construct_mapping(node, deep)


for _kind, _pattern in {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?(0|[1-9][0-9]*)",
    "float": r"[-+]?([0-9]+\.[0-9]*|\.[0-9]+|[0-9]+(?=[eE]))([eE][-+]?[0-9]+)?",
    "merge": "<<",
}.items():
    _Loader.add_implicit_resolver(
        f"tag:yaml.org,2002:{_kind}", re.compile(f"(?:{_pattern})$"), None
    )


def read_yaml(path: Path) -> dict[str, Any]:
    """Return the keys and values of a config file, or refuse it with the line at fault."""
    content = small_file(path)
    text = decoded(content).expandtabs(2).replace("\xa0", " ")
    if problem := encoding_problem(content, re.sub(r"(?m)(^|\s)#.*", "", text)):
        raise InputError(problem)
    try:
        values = yaml.load(text, _Loader)
    except (yaml.YAMLError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        mark = getattr(error, "problem_mark", None)
        raise InputError(
            f"{f'line {mark.line + 1}' if mark else 'this'} is not valid YAML: "
            f"{getattr(error, 'problem', error)}. Check the indentation, and write `key: value` "
            "with a space."
        ) from None
    if not isinstance(values, dict | None):
        raise InputError("expected `key: value` lines, with a space after each colon.")
    return values or {}


def overlaid(values: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Return the values with the changes laid over them, section by section."""
    result = dict(values)
    for key, change in changes.items():
        both_sections = isinstance(change, Mapping) and isinstance(result.get(key), Mapping)
        result[key] = overlaid(result[key], change) if both_sections else change
    return result
