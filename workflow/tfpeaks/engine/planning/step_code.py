"""The code that a rule runs: the parameter `step` that every rule has.

It tells `launch` which modules to import. It also holds digests of their text and of all that they
import, so that an edit to the library reruns just the rules that it touches.
"""

from functools import cache
from typing import Any

from tfpeaks.core.code_digest import PACKAGE, code_digest
from tfpeaks.measures.families import family_modules


def names_in(package: str) -> list[str]:
    """Return the names of the modules in one of the library's packages."""
    return sorted(path.stem for path in PACKAGE.joinpath(*package.split(".")).glob("[!_]*.py"))


NIGHT_STEPS = names_in("pipeline.steps")
MEASURES = tuple(f"measures.{name}" for name in family_modules())


@cache
def code_of(name: str, *also: str) -> dict[str, Any]:
    """Return the parameter for the pipeline step of this name, or else for the adapter.

    `also` names what the job loads by name, which no import shows: modules, and files with a slash.
    """
    if name in NIGHT_STEPS:
        parts = ["engine.adapters.single_step", f"pipeline.steps.{name}", *also]
    else:
        parts = [f"engine.adapters.{name}", *also]
    paths = [PACKAGE / (part if "/" in part else f"{part.replace('.', '/')}.py") for part in parts]
    # The warm process imports these before it forks, which PyTorch would not survive.
    modules = [part for part in parts if "/" not in part and not part.endswith("recipes.cnn")]
    return {"name": name, "modules": modules, "code": list(map(code_digest, paths))}
