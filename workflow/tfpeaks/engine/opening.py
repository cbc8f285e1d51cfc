"""What happens when the Snakefile is read, and when a run begins."""

import gc
import os
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from tfpeaks.core.code_digest import PACKAGE
from tfpeaks.core.errors import InputError
from tfpeaks.engine.internals import Internals
from tfpeaks.engine.interpreter import name_python_plainly
from tfpeaks.engine.job import WARNING
from tfpeaks.engine.lock import disown
from tfpeaks.engine.warm import start_warm_process
from tfpeaks.engine.wiring import Wiring
from tfpeaks.study.config import Config
from tfpeaks.study.home import require_posix
from tfpeaks.study.study import Study, read_config
from tfpeaks.study.warnings import study_warnings

MADE_PER_RECORDING = Path(".snakemake", "tfpeaks.per_recording")
MANY_RECORDINGS = 200
NEW_OBJECTS_PER_COLLECTION = 100_000  # the graph of jobs is long-lived, and slow to search


def open_study(workflow: Any, changes: Mapping[str, Any]) -> Wiring:
    """The study in the working directory; or the end, with its problems and no traceback."""
    snakemake = Internals(workflow)
    try:
        require_posix()
        config = (
            Config.parse(changes)
            if snakemake.is_module_with_config
            else read_config(Path(), changes)
        )
        if "jobs" not in config.model_fields_set and _was_made_per_recording():
            config = config.model_copy(update={"jobs": "per_recording"})  # or all would be redone
        study = Study.open(Path(), config)
        if snakemake.is_main_process:
            study.validate(snakemake.has_own_environments)
            for warning in study_warnings(study) + _advice(study):
                print(f"{WARNING}{warning}", file=sys.stderr)
    except InputError as error:
        sys.exit(f"error: {error}")
    rules = snakemake.rules_folder
    if rules and rules.parent.resolve() == PACKAGE.parent.resolve():  # a checkout uses its library
        others = os.environ.get("PYTHONPATH", "").split(os.pathsep)
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(PACKAGE.parent), *others]))
    name_python_plainly()
    gc.set_threshold(NEW_OBJECTS_PER_COLLECTION)
    if snakemake.is_cluster_job:  # which has no `onstart`
        snakemake.keep_to_the_jobs_cores()
        _warm_up(snakemake)
    return Wiring(study, snakemake)


def _was_made_per_recording() -> bool:
    return MADE_PER_RECORDING.exists() and Path("results").is_dir()


def _advice(study: Study) -> list[str]:
    is_default = "jobs" not in study.config.model_fields_set and study.config.jobs == "per_step"
    if is_default and len(study.recordings) >= MANY_RECORDINGS:
        return ["so many recordings are planned and run far faster with `jobs: per_recording`."]
    return []


def begin_run(wiring: Wiring) -> None:
    disown(Path())
    with suppress(OSError):  # a full disk, which the jobs will name
        MADE_PER_RECORDING.unlink(missing_ok=True)
        if wiring.config.jobs == "per_recording":
            MADE_PER_RECORDING.touch()
    if wiring.snakemake.runs_jobs_here:
        _warm_up(wiring.snakemake)


def _warm_up(snakemake: Internals) -> None:
    if not snakemake.has_own_environments:
        start_warm_process()
