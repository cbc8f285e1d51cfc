"""Write the configuration reference and the schemas from the models. A test checks for drift."""

import inspect
import json
from pathlib import Path
from typing import Any

import yaml

from tfpeaks.cohort.options import Comparison
from tfpeaks.core.options import Options
from tfpeaks.measures.families import families
from tfpeaks.methods.detectors.options import DetectorOptions
from tfpeaks.methods.detectors.registry import METHODS
from tfpeaks.methods.timing.options import Locked
from tfpeaks.study.columns import OptionalColumns, Recording
from tfpeaks.study.config import Config

ROOT = Path(__file__).parent.parent
INTRODUCTION = """\
<!-- Written by docs/generate.py from the models in the library. Edit those, then run it. -->
# Configuration

A study has two files. `config/recordings.tsv` lists the recordings, and `config/config.yaml` names
what differs from the defaults; it may be empty. Both are validated before any work, and relative
paths start at the study folder.

```yaml
defaults: {channels: C3-M2, stage_codes: aasm}
peaks: {preset: stable, merge_threshold: 9}
so_power: {normalization: percent}
```

The keys of `artifacts` and `peaks` are also the keywords of `find_artifacts` and `find_peaks`.

## The sheet

One row per recording. A column that is not listed here is a covariate, and travels into the group
tables. `defaults:` in the config takes any optional column, and fills its empty cells.
"""
DETECTORS_INTRODUCTION = """\
<!-- Written by docs/generate.py from the models in the library. Edit those, then run it. -->
# Detector options

These are the keys under each label of `detectors:`, and the keywords of `detect_events`.
[Detectors](detectors.md) describes the methods.

## Every method
"""
MEASURES_INTRODUCTION = """\
<!-- Written by docs/generate.py from the models in the library. Edit those, then run it. -->
# Measures

A measure is one number for a night. `results/group/measures.tsv` has them all, one to a row.
`analyze` gives the same table as `.measures`. `measures_by_period.tsv` has the same columns
and a [`period`](timing.md#through-the-night).

| Column | Meaning |
| --- | --- |
| `recording`, `subject`, `session`, `group` | From the sheet, whose covariates come last |
| `channel` | Empty for what concerns the whole recording |
| `source` | One of the families below, a detector's label, or an entry of `locked` |
| `stage`, `band` | If they apply. `sleep` is N1 to REM; `all`, all that was searched. |
| `measure`, `value`, `unit` | The value is `n/a` where the night does not define it |
| `n` | The events or minutes behind the value |
"""


def shown(value: Any) -> str:
    text = yaml.safe_dump(
        value, default_flow_style=True, width=999, allow_unicode=True, sort_keys=False
    )
    text = text.removesuffix("...\n").strip()
    return "" if value in (None, [], {}) else f"`{text}`"


def table(example: Options, names: list[str], title: str = "Key") -> str:
    fields, values = type(example).model_fields, example.plain()
    lines = [f"| {title} | Default | Meaning |", "| --- | --- | --- |"]
    for name in names:
        inherited = (getattr(base, "model_fields", {}).get(name) for base in type(example).__mro__)
        meaning = next(field.description for field in inherited if field and field.description)
        choices = getattr(fields[name].annotation, "__args__", ())
        if len(choices) > 1 and all(isinstance(choice, str) for choice in choices):
            meaning += " One of " + ", ".join(f"`{choice}`" for choice in choices) + "."
        default = "required" if fields[name].is_required() else shown(values[name])
        default = (
            "`sigma_peaks`, `moelle2011`, `aasm_massimini2004`" if name == "detectors" else default
        )
        lines.append(f"| `{name}` | {default} | {meaning} |")
    return "\n".join(lines) + "\n"


def configuration_page() -> str:
    config, row = Config(), Recording(recording="", eeg="")
    sections = {name: value for name, value in config if isinstance(value, Options)}
    parts = [
        INTRODUCTION,
        table(row, ["recording", "eeg", *OptionalColumns.model_fields], "Column"),
        "## Top-level keys\n",
        table(config, [name for name in Config.model_fields if name not in sections]),
    ]
    for name, section in sections.items():
        if name != "defaults":
            parts += [
                f"## `{name}`\n",
                f"{section.__doc__}\n",
                table(section, list(type(section).model_fields)),
            ]
    comparison = table(
        Comparison(covariate="age").model_copy(update={"covariate": None}),
        list(Comparison.model_fields),
    )
    locked = table(Locked(to="tone", response=(1, 2)), list(Locked.model_fields))
    parts += ["## Each of `locked`\n", f"{Locked.__doc__}\n", locked]
    parts += ["## Each of `comparisons`\n", f"{inspect.getdoc(Comparison)}\n", comparison]
    return "\n".join(parts)


def detectors_page() -> str:
    common = list(DetectorOptions.model_fields)
    parts = [DETECTORS_INTRODUCTION, table(DetectorOptions(), common)]
    for name, model in METHODS.items():
        own = [
            key
            for key in model.model_fields
            if key not in common
            or model.model_fields[key].default != DetectorOptions.model_fields[key].default
        ]
        own = [key for key in own if name != "cnn" or key not in METHODS["snr"].model_fields]
        parts += [f"## `{name}`\n", f"{model.__doc__}\n", table(model(), own)]
    return "\n".join(parts)


def measures_page() -> str:
    parts = [MEASURES_INTRODUCTION]
    for family in families():
        also = f" Also in `{family.table}.tsv`." if family.table else ""
        if family.by_period:
            also += " Also by period."
        lines = ["| Measure | Unit | Meaning | `n` |", "| --- | --- | --- | --- |"]
        for name, measure in family.measures.items():
            unit = f"{measure.unit}, an angle" if measure.is_angle else measure.unit
            lines.append(f"| `{name}` | {unit} | {measure.meaning} | `{measure.n}` |")
        parts += [f"## `{family.name}`\n", f"{family.about}{also}\n", "\n".join(lines) + "\n"]
    return "\n".join(parts)


def generated_files() -> dict[Path, str]:
    schemas = {"config": Config.model_json_schema(), "recordings": Recording.model_json_schema()}
    return {
        ROOT / "docs/configuration.md": configuration_page(),
        ROOT / "docs/detector-options.md": detectors_page(),
        ROOT / "docs/measures.md": measures_page(),
    } | {
        ROOT / f"workflow/schemas/{name}.schema.json": json.dumps(
            schema, indent=1, ensure_ascii=False
        )
        + "\n"
        for name, schema in schemas.items()
    }


if __name__ == "__main__":
    for path, text in generated_files().items():
        path.write_text(text, encoding="utf-8")
