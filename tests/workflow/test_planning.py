"""The shortcuts in Snakemake's planning change nothing but its speed."""

import re
import sys
from pkgutil import resolve_name

import snakemake.api  # noqa: F401 (its modules import only in this order)

from studies import StudyFolder, command
from tfpeaks.jobs.planning import SHORTCUTS

WITHOUT_SHORTCUTS = """
from tfpeaks.cli import main
from tfpeaks.jobs.planning import SHORTCUTS
SHORTCUTS.clear()
main()
"""


def test_this_snakemake_has_all_that_the_shortcuts_wrap():
    assert all(callable(getattr(resolve_name(place), name)) for place, name, _ in SHORTCUTS)


def lines_of(plan):
    """Without the times, and without what follows from the order of a set."""
    assert plan.code == 0, plan.output
    jobs = plan.output[plan.output.index("Job stats") :]
    lines = re.sub(r"(?m)^\[.*\]$|jobid: \d+", "", jobs).splitlines()
    return sorted(sorted(re.split(r"[\s,;]+", line)) for line in lines)


def test_the_plan_is_the_one_that_snakemake_makes_unaided(tmp_path):
    study = StudyFolder(tmp_path)
    for minutes, name in enumerate("ab", 1):
        study.add_night(name, minutes=minutes)
    plan = command("run", tmp_path, "-n")
    unaided = [sys.executable, "-c", WITHOUT_SHORTCUTS]
    assert lines_of(plan) == lines_of(command("run", tmp_path, "-n", program=unaided))
    assert "watershed" in plan.rules
