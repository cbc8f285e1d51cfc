"""Quicker plans for large studies.

Snakemake spends a third of a plan on finding out again, for every job, what depends on the rule
alone. These shortcuts touch its internals, so each gives the answer that Snakemake would, and is
left out if a later version lacks what it wraps.
"""

import gc
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import cache, lru_cache
from pkgutil import resolve_name
from typing import Any

Function = Callable[..., Any]
NEW_OBJECTS_PER_COLLECTION = 100_000  # the graph of jobs is long-lived, and slow to search


def _remembered(parameters_of: Function) -> Function:
    known = lru_cache(maxsize=1024)(parameters_of)
    return lambda function: (known if isinstance(function, Hashable) else parameters_of)(function)


def _once_for_each_rule(check_script: Function) -> Function:
    checked = set()

    def check(processor: Any, job: Any) -> None:
        if (processor, job.rule) not in checked or "{" in str(job.rule.script):
            checked.add((processor, job.rule))
            check_script(processor, job)

    return check


SHORTCUTS = [
    ("snakemake.common", "get_function_params", _remembered),
    ("snakemake.rules", "get_function_params", _remembered),
    ("snakemake.dag:ScriptProcessor", "process_job", _once_for_each_rule),
]


@cache
def quicken_planning() -> None:
    gc.set_threshold(NEW_OBJECTS_PER_COLLECTION)
    for place, name, shortcut in SHORTCUTS:
        with suppress(ImportError, AttributeError):
            owner = resolve_name(place)
            setattr(owner, name, shortcut(getattr(owner, name)))
