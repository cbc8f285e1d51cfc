"""All that a release promises, as sorted lines of text. A later release may only add lines."""

import inspect
import json
import re
from typing import Literal, get_args, get_origin

import xarray as xr

import tfpeaks
from studies import ROOT
from tfpeaks.api.analysis import Analysis
from tfpeaks.api.study import ComparisonResults, Study
from tfpeaks.api.study_figures import LOOK
from tfpeaks.cli import main
from tfpeaks.cohort.options import Comparison
from tfpeaks.core.options import Options
from tfpeaks.methods.detectors.registry import METHODS
from tfpeaks.study.config import Config

# These only carry results from one rule to the next.
PRIVATE = re.compile(
    r"logs/.*|recordings/.*/(checksums|measures|periods)\.json|.*/features\.nc|.*/(unmerged|all_channels)/.*"
)


def interface():
    """Names and arguments, commands and flags, rules, config keys and sheet columns."""
    lines = [line for name in tfpeaks.__all__ for line in _python(name, getattr(tfpeaks, name))]
    lines += _members("analyze()", Analysis)
    for kind in (Study, *Study.__bases__):
        lines += _members("load_study()", kind)
    lines += [f"python load_study().comparison().{name}" for name in ComparisonResults._fields]
    lines += [f"python load_study().plot_*({name})" for name in LOOK]
    for name, command in main.commands.items():
        lines += [f"tfpeaks {name} {flag}" for option in command.params for flag in option.opts]
    for rules in (ROOT / "workflow").rglob("*.smk"):
        lines += re.findall(r"(?m)^\s*(rule \w+):", rules.read_text())
    lines += _keys("config ", Config())
    lines += _keys("config comparisons.*.", Comparison(covariate="age"))
    for name, method in METHODS.items():
        lines += _keys(f"config detectors.{name}.", method())
    return sorted(set(lines))


def _python(name, value):
    yield f"python {name}"
    if inspect.isclass(value):
        yield from (f"python {name} is a {base.__name__}" for base in value.__bases__)
        yield from _members(name, value)
    if not (inspect.isclass(value) and issubclass(value, Exception)):
        yield from _arguments(name, value)


def _members(name, kind):
    for member in {*vars(kind), *vars(kind).get("__annotations__", ())}:
        if not member.startswith("_"):
            yield f"python {name}.{member}"
            if inspect.isfunction(method := getattr(kind, member, None)):
                yield from _arguments(f"{name}.{member}", method)


def _arguments(name, function):
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        if argument.kind is argument.VAR_KEYWORD:
            yield f"python {name}(**)"
        elif not argument.name.startswith("_"):
            yield f"python {name}({argument.name})"
            if argument.kind is not argument.KEYWORD_ONLY:
                yield f"python {name}({argument.name}) is argument {place}"
            if argument.default is not argument.empty:
                yield f"python {name}({argument.name}) = {argument.default!r}"


def _keys(prefix, options):
    values = options.plain()
    for key, field in type(options).model_fields.items():
        if isinstance(section := getattr(options, key), Options):
            yield from _keys(f"{prefix}{key}.", section)
            continue
        default = list(values[key]) if key == "detectors" else values[key]
        yield f"{prefix}{key} = {json.dumps(default)}"
        if get_origin(field.annotation) is Literal:
            yield from (f"{prefix}{key} may be {choice}" for choice in get_args(field.annotation))


def outputs(results):
    """The path of each result, with its columns, variables and units."""
    lines = []
    for path in results.rglob("*.*"):
        name = path.relative_to(results).as_posix()
        if path.is_file() and not PRIVATE.fullmatch(name):
            lines += [name, *(f"{name}: {part}" for part in _parts(path))]
    return sorted(lines)


def _parts(path):
    if path.suffix == ".tsv":
        described = json.loads(path.with_suffix(".json").read_text())["columns"]
        titles = path.read_text().partition("\n")[0].split("\t")
        return [f"{title} in {described[title]['units']}" for title in titles]
    if path.suffix == ".json":
        return list(json.loads(path.read_text()))
    if path.suffix == ".nc":
        with xr.open_dataset(path) as file:
            arrays = [f"{n}({', '.join(file[n].dims)}) in {file[n].units}" for n in file.variables]
            return [*arrays, *file.attrs]
    return []
