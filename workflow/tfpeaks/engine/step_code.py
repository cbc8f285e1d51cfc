"""The code of a rule. By its digest, an edit to the library reruns the steps that it touches."""

from functools import cache
from typing import Any

from tfpeaks.core.code_digest import PACKAGE, code_digest
from tfpeaks.measures.families import family_modules

NIGHT = "engine.adapters.night"


def names_in(package: str) -> list[str]:
    return sorted(path.stem for path in PACKAGE.joinpath(*package.split(".")).glob("[!_]*.py"))


NIGHT_STEPS = names_in("pipeline.steps")
MEASURES = tuple(f"measures.{name}" for name in family_modules())


@cache
def step(name: str, *also: str) -> dict[str, Any]:
    """`also` names the modules, and the files with a slash, that are loaded by name."""
    own = [NIGHT, f"pipeline.steps.{name}"] if name in NIGHT_STEPS else [f"engine.adapters.{name}"]
    return described(name, [*own, *also])


def described(name: str, parts: list[str]) -> dict[str, Any]:
    paths = [PACKAGE / (part if "/" in part else f"{part.replace('.', '/')}.py") for part in parts]
    # PyTorch must not be loaded before a fork.
    modules = [part for part in parts if "/" not in part and not part.endswith("recipes.cnn")]
    return {"name": name, "modules": modules, "code": list(map(code_digest, paths))}
