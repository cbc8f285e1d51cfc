"""`tfpeaks run`: Snakemake, with the workflow and sound defaults filled in."""

import os
import re
import warnings
from contextlib import nullcontext
from pathlib import Path

import click

from tfpeaks.cli.failures import failure_report
from tfpeaks.cli.progress import brief_progress
from tfpeaks.core.caches import has_room, user_cache
from tfpeaks.core.errors import InputError, closest
from tfpeaks.engine.lock import owning
from tfpeaks.study.home import CONFIG_FILE, require_posix, require_study, workflow_home

# Not `code`: the rules carry a digest of theirs, and a new time stamp on it is no change.
TRIGGERS = ["--rerun-triggers", "mtime", "params", "input", "software-env"]
# An option that decides the cores or the executor: `--cores`, `--profile=slurm`, `-j4`.
_SETS_CORES = re.compile(r"--(cores|jobs|profile|executor)(=.*)?|-[cje].*")
# An option that decides how much Snakemake prints: `-p`, `-kq`, `--verbose`.
_SETS_DETAIL = re.compile(r"-[rFk]*[pq][pqrFk]*|--(printshellcmds|verbose|quiet|logger)(=.*)?")
# All options together, each after a space, if they only tune a whole run: ` --cores 4 -k`.
_ASKS_FOR_ALL = re.compile(r"( (--(cores|jobs|profile|scheduler)[ =]|-[cj] ?)\S+| -[pqk]+)*")
# An option with which Snakemake runs no job: `-n`, `-np`, `--unlock`, `--list-rules`.
_RUNS_NOTHING = re.compile(
    r"-[pqrFk]*n[pqrFk]*|--(dry-?run|unlock|lint|list.*|dag|rulegraph|summary|report)(=.*)?"
)


def run_study(folder: Path, options: list[str]) -> int:
    """Run Snakemake on the study with the user's options, and return the exit code, 0 or 1.

    After a real run, print which jobs failed, or else where the report is.
    """
    if str(folder).startswith("-"):
        raise InputError(f"put the study's folder first, as in: tfpeaks run DIR {folder}")
    require_posix()
    require_study(folder)
    _refuse_unknown(options)
    folder = folder.resolve()
    _find_room_for_caches(folder)
    arguments = ["--snakefile", str(workflow_home() / "workflow" / "Snakefile"), *TRIGGERS]
    if not any(map(_SETS_CORES.fullmatch, options)):
        arguments += ["--cores", "all"]
    arguments += ["--directory", str(folder), "--keep-going", "--rerun-incomplete"]
    arguments += _with_profiles_found(options, folder)
    if any(map(_RUNS_NOTHING.fullmatch, options)):
        return _snakemake(arguments)
    if not any(word.startswith("--scheduler") for word in options) and not _solver_runs():
        arguments = ["--scheduler", "greedy", *arguments]
    detailed = any(map(_SETS_DETAIL.fullmatch, options))
    with owning(folder) as began, nullcontext() if detailed else brief_progress():
        code = _snakemake(arguments)
    if code == 0:
        _point_to_report(folder, began, options)
    elif report := failure_report(folder, began):
        click.echo(report, err=True)
    return code


def _point_to_report(folder: Path, began: float, options: list[str]) -> None:
    """Print where the report is, or that it may be stale after a run of only some targets."""
    page = folder / "results/report.html"
    if not page.exists():
        return
    if page.stat().st_mtime >= began or _ASKS_FOR_ALL.fullmatch(" ".join(["", *options])):
        click.echo(f"\nThe report: {page}", err=True)
    else:
        click.echo("\nThis run made no new report, so the old one may be out of date.", err=True)


def _find_room_for_caches(folder: Path) -> None:
    """Move the caches into the study, which all jobs can reach, if the home has no room."""
    usual = user_cache()
    spare = folder / ".snakemake" / "cache"
    if has_room(usual / "snakemake" / "snakemake" / "source-cache"):
        return
    if not has_room(spare):
        raise InputError(
            f"neither {usual} nor {spare} can be written. Free some space, or set XDG_CACHE_HOME "
            "to a folder that has room."
        )
    click.echo(f"{usual} is full or read-only, so the caches are kept in {spare}.", err=True)
    os.environ["XDG_CACHE_HOME"] = str(spare)


def _solver_runs() -> bool:
    """Return whether the solver behind Snakemake's default scheduler works here.

    The solver is a program that has no build for Apple silicon.
    """
    try:
        import pulp

        with warnings.catch_warnings(action="ignore"):
            problem = pulp.LpProblem()
            problem += pulp.LpVariable("x", lowBound=0)
            return bool(problem.solve(type(pulp.LpSolverDefault)(msg=False)) == 1)
    except Exception:
        return False


def _refuse_unknown(options: list[str]) -> None:
    """Raise InputError for a long option that Snakemake does not have.

    Snakemake itself would answer with a hundred lines of usage.
    """
    typed = [word.partition("=")[0] for word in options if re.match("--[a-z]", word)]
    if not typed:
        return
    try:
        from snakemake.cli import get_argument_parser

        # argparse has no public list of a parser's options.
        known = list(get_argument_parser()._option_string_actions)  # noqa: SLF001
    except (ImportError, AttributeError):  # a later Snakemake, which will answer for itself
        return
    for option in typed:
        if not any(name.startswith(option) for name in known):
            meant = "--cores" if option == "--threads" else closest(option, known, cutoff=0.8)
            raise InputError(
                f"Snakemake has no option {option}. "
                + (f"Did you mean {meant}?" if meant else f"The analysis is set in {CONFIG_FILE}.")
            )


def _with_profiles_found(options: list[str], folder: Path) -> list[str]:
    """Return the options with each profile's name replaced by its folder, if one exists.

    `--profile slurm` is the study's config/profiles/slurm, or else the workflow's.
    """
    words: list[str] = []
    for option in options:
        words += option.split("=", 1) if option.startswith("--profile=") else [option]
    for place in range(1, len(words)):
        if words[place - 1] == "--profile":
            homes = (home / "config/profiles" / words[place] for home in (folder, workflow_home()))
            words[place] = str(next(filter(Path.is_dir, homes), words[place]))
    return words


def _snakemake(arguments: list[str]) -> int:
    """Run Snakemake, and return 0 if it succeeded and 1 if it failed.

    Snakemake runs in this process, so that killing `tfpeaks run` kills the run.
    """
    from snakemake.cli import main

    before = os.getcwd()
    try:
        main(arguments)
    except SystemExit as end:
        if isinstance(end.code, str):
            click.echo(end.code, err=True)
        return int(bool(end.code))
    finally:
        os.chdir(before)
    return 0
