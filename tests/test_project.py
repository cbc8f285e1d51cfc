"""What must stay in step: environments, imports, generated pages and the public names."""

import ast
import re
import runpy
import sys
import tomllib
from functools import cache
from importlib.metadata import packages_distributions

import pytest
import yaml
from packaging.requirements import Requirement
from rattler import MatchSpec

import tfpeaks
from studies import ROOT, command
from tfpeaks.core.code_digest import PACKAGE, sources_of
from tfpeaks.engine.planning.step_code import MEASURES, NIGHT_STEPS, code_of
from tfpeaks.methods.detectors.registry import METHODS, module_of

PYPI_NAMES = {"matplotlib-base": "matplotlib", "mne-base": "mne", "pytorch": "torch"}
BEHIND_IN_CONDA = {"edfio", "numba", "pandas", "pillow", "pydantic", "pyyaml"}
BROUGHT_ALONG = {"llvmlite": "numba", "pydantic_core": "pydantic"}
NEVER_RUN = {("hypnogram.py", "pandas")}  # only `to_frame` imports it, which no step calls
packages_owning = cache(packages_distributions)
RULES = {
    match[1]: match[0]
    for file in (ROOT / "workflow/rules").glob("*.smk")
    for match in re.finditer(r"(?ms)^rule (\w+):.*?step\.py", file.read_text())
}


def specs_of(environment):
    specs = yaml.safe_load((ROOT / f"envs/{environment}.yaml").read_text())["dependencies"]
    if isinstance(specs[-1], dict):
        specs = [*specs[: specs.index("pip")], *specs[-1]["pip"]]
    names = [MatchSpec(spec).name.normalized for spec in specs]
    return {
        PYPI_NAMES.get(name, name): spec.rpartition("=")[2]
        for name, spec in zip(names, specs, strict=True)
    }


@cache
def imports_of(path):
    return list(_imports_of(path))


def _imports_of(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield "." * node.level + (node.module or "")


@pytest.mark.parametrize("environment", sorted(path.stem for path in (ROOT / "envs").iterdir()))
def test_environments_pin_the_versions_that_are_tested(environment):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    allowed = {
        r.name.lower(): r.specifier
        for r in map(Requirement, project["dependencies"] + extras["cnn"] + extras["staging"])
    }
    pins = dict(
        re.findall(
            r"(?m)^([\w.-]+)==([\w.]+)(?:$|; sys_platform !=)",
            (ROOT / "constraints.txt").read_text().lower(),
        )
    )
    specs = specs_of(environment)
    assert specs.pop("python") == project["requires-python"].removeprefix(">=")
    for name, version in specs.items():
        assert version == pins[name] or name in BEHIND_IN_CONDA
        assert version in allowed[name]


def needs_of(*sources):
    files = {
        file
        for source in (*sources, ROOT / "workflow/scripts/step.py")
        for file in sources_of(source)
    }
    modules = {
        name.partition(".")[0]
        for file in files
        for name in imports_of(file)
        if (file.name, name) not in NEVER_RUN
    }
    owners = packages_owning() | {"torch": ["torch"], "yasa": ["yasa"]}  # may be absent
    return {
        BROUGHT_ALONG.get(m) or owners[m][0].lower()
        for m in modules - {"tfpeaks", *sys.stdlib_module_names}
    }


@pytest.mark.parametrize("rule", sorted(RULES))
def test_each_rule_is_complete_and_its_environment_covers_its_imports(rule):
    text = RULES[rule]
    assert all(f"\n    {key}:" in text for key in ("log", "conda", "threads", "resources"))
    assert ("\n    group:" in text) != ("localrule: True" in text)
    name = re.search(r'code_of\(\s*"(\w+)"', text)[1]
    if name in NIGHT_STEPS:  # by these names a whole recording's job finds its files and its cost
        assert name == rule == re.search(r'recording.cost\(\s*"(\w+)"', text)[1]
    also = MEASURES if "MEASURES" in text else ()
    cases = [(found, also) for found in re.findall(r"envs/(\w+)\.yaml", text)]
    if "detectors.environment" in text:
        cases = [
            (
                "cnn" if key == "cnn" else "night",
                [f"methods.detectors.recipes.{module_of(model())}"],
            )
            for key, model in METHODS.items()
        ]
    assert cases
    for environment, modules in cases:
        sources = [
            PACKAGE / f"{module.replace('.', '/')}.py"
            for module in [*code_of(name)["modules"], *modules]
        ]
        lacking = needs_of(*sources) - set(specs_of(environment))
        assert lacking <= ({"torch"} if environment == "night" else set())  # imported only to train


def test_every_step_has_a_rule_and_the_networks_environment_has_all_of_the_nights():
    assert set(NIGHT_STEPS) <= set(RULES)
    assert specs_of("cnn") == specs_of("night") | {"torch": specs_of("cnn")["torch"]}


def test_the_library_imports_itself_only_in_the_form_that_its_digest_follows():
    for path in PACKAGE.rglob("*.py"):
        for name in imports_of(path):
            if name.startswith(("tfpeaks", ".")) and path.name != "__main__.py":
                assert (PACKAGE.parent / f"{name.replace('.', '/')}.py") in sources_of(path) | {
                    PACKAGE / "core/version.py"
                }, path


def test_the_generated_pages_and_schemas_are_current():
    for path, text in runpy.run_path(str(ROOT / "docs/generate.py"))["generated_files"]().items():
        assert path.read_text() == text, "run docs/generate.py"


def test_importing_the_package_and_asking_for_help_load_no_heavy_library():
    probe = "import sys, tfpeaks.cli; print(sorted({'numpy', 'pydantic', 'snakemake'} & set(sys.modules)))"
    assert command("-c", probe, program=[sys.executable]).output.strip() == "[]"


def test_the_version_is_the_same_everywhere():
    for name in ("CHANGELOG.md", "CITATION.cff", "workflow/rules/library.smk"):
        found = re.search(
            r'(?m)^(?:## |version: |RULES_VERSION = ")([\d.]+)', (ROOT / name).read_text()
        )
        assert found[1] == tfpeaks.__version__, name


def test_every_public_name_exists_and_is_documented():
    page = (ROOT / "docs/library.md").read_text()
    for name in tfpeaks.__all__:
        assert getattr(tfpeaks, name).__doc__
        assert f"`{name}" in page
