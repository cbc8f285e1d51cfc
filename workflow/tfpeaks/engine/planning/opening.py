"""What happens when the Snakefile is read, and when a run begins."""

import os
import shlex
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from tfpeaks.core.code_digest import PACKAGE
from tfpeaks.core.errors import InputError
from tfpeaks.engine.lock import disown
from tfpeaks.engine.planning.internals import Internals
from tfpeaks.engine.running.job import WARNING
from tfpeaks.engine.running.warm import start_warm_process
from tfpeaks.study.config import Config
from tfpeaks.study.home import require_posix
from tfpeaks.study.study import Study, read_config
from tfpeaks.study.warnings import study_warnings

MADE_PER_RECORDING = Path(".snakemake", "tfpeaks.per_recording")  # exists if the last run was so
MANY_RECORDINGS = 200


def open_study(snakemake: Internals, changes: Mapping[str, Any]) -> Study:
    """Return the study in the working directory, or end with its problems and no traceback.

    `changes` is Snakemake's `config`. The Snakefile is read by the main process, and again inside
    every cluster job.
    """
    try:
        require_posix()
        study = Study.open(Path(), _config(snakemake, changes))
        if snakemake.is_main_process:
            study.validate(snakemake.has_own_environments)
            for warning in study_warnings(study) + _advice(study):
                print(f"{WARNING}{warning}", file=sys.stderr)
    except InputError as error:
        sys.exit(f"error: {error}")
    _let_jobs_find_the_library(snakemake.rules_folder)
    _name_python_plainly()
    if snakemake.is_cluster_job:  # in which `begin_run` is not called
        snakemake.keep_to_the_jobs_cores()
        _warm_up(snakemake)
    return study


def begin_run(study: Study, snakemake: Internals) -> None:
    """Note the job mode and start the warm process. Snakemake calls this before its first job."""
    disown(Path())
    with suppress(OSError):  # a full disk, which the jobs will name
        MADE_PER_RECORDING.unlink(missing_ok=True)
        if study.config.jobs == "per_recording":
            MADE_PER_RECORDING.touch()
    if snakemake.runs_jobs_here:
        _warm_up(snakemake)


def _config(snakemake: Internals, changes: Mapping[str, Any]) -> Config:
    """Return the config. Unless it sets `jobs`, the mode is that of the results that exist."""
    if snakemake.is_module_with_config:
        config = Config.parse(changes)
    else:
        config = read_config(Path(), changes)
    was_per_recording = MADE_PER_RECORDING.exists() and Path("results").is_dir()
    if "jobs" not in config.model_fields_set and was_per_recording:
        return config.model_copy(update={"jobs": "per_recording"})  # or all would be redone
    return config


def _advice(study: Study) -> list[str]:
    is_default = "jobs" not in study.config.model_fields_set and study.config.jobs == "per_step"
    if is_default and len(study.recordings) >= MANY_RECORDINGS:
        return ["so many recordings are planned and run far faster with `jobs: per_recording`."]
    return []


def _let_jobs_find_the_library(rules: Path | None) -> None:
    """Make the jobs of a checkout's rules import that checkout's library, even under conda."""
    if rules and rules.parent.resolve() == PACKAGE.parent.resolve():
        others = os.environ.get("PYTHONPATH", "").split(os.pathsep)
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(PACKAGE.parent), *others]))


def _name_python_plainly() -> None:
    """Go by Python's bare name where its path has spaces, which Snakemake does not quote."""
    if shlex.quote(sys.executable) != sys.executable:
        python = Path(sys.executable)
        os.environ["PATH"] = os.pathsep.join([str(python.parent), os.environ.get("PATH", "")])
        sys.executable = python.name


def _warm_up(snakemake: Internals) -> None:
    if not snakemake.has_own_environments:
        start_warm_process()
