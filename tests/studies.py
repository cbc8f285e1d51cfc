"""Small studies on disk, and runs of the real command on them."""

import multiprocessing.forkserver
import os
import re
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from unittest import mock

import yaml

from tfpeaks.demo.simulate import Rhythm, simulate_night, write_edf

ROOT = Path(__file__).parent.parent
WHOLE = {"jobs": "per_recording"}


@dataclass
class Run:
    code: int
    output: str

    @property
    def rules(self):
        """The rules that ran, or in a dry run would."""
        return sorted(set(re.findall(r"(?m)^\s*(?:local)?rule (\w+):", self.output)) - {"all"})

    @property
    def recordings(self):
        return sorted(set(re.findall(r"wildcards: recording=([^,\n]+)", self.output)))


@cache
def _forks():
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["preloaded"])
    folders = os.pathsep.join(str(ROOT / name) for name in ("tests", "workflow"))
    with mock.patch.dict(os.environ, PYTHONPATH=folders):
        multiprocessing.forkserver.ensure_running()
    return context


def _run_preloaded(*arguments):
    from preloaded import run

    run(*arguments)


@contextmanager
def started(*arguments, cwd=None, largest_file=None, renders=False):
    """The process of a `tfpeaks` command, which leads a group of its own; and what it prints."""
    with tempfile.NamedTemporaryFile("r") as output:
        given = list(map(str, arguments)), cwd or os.getcwd(), output.name, largest_file, renders
        process = _forks().Process(target=_run_preloaded, args=given)
        process.start()
        try:
            yield process, output
            process.join(900)
        finally:
            process.kill()


def command(*arguments, cwd=None, env=None, program=None, renders=False):
    """Given `env` or `program`, it starts from nothing, as a user's does."""
    if env is None and program is None:
        with started(*arguments, cwd=cwd, renders=renders) as (process, output):
            process.join(900)
            return Run(process.exitcode, output.read())
    done = subprocess.run(
        [*(program or [sys.executable, "-m", "tfpeaks"]), *map(str, arguments)],
        cwd=cwd,
        env=os.environ | (env or {}),
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        timeout=900,
        check=False,
    )
    return Run(done.returncode, done.stdout)


class StudyFolder:
    def __init__(self, folder, rows=(), **config):
        self.folder, self.results = folder, folder / "results"
        (folder / "config").mkdir(parents=True, exist_ok=True)
        self.set_rows(rows)
        self.set_config(**config)

    def set_rows(self, rows):
        self.rows = list(rows)
        titles = list(dict.fromkeys(["recording", "eeg", *(key for row in rows for key in row)]))
        lines = [titles, *([str(row.get(title, "")) for title in titles] for row in rows)]
        text = "".join("\t".join(line) + "\n" for line in lines)
        (self.folder / "config/recordings.tsv").write_text(text, encoding="utf-8")

    def set_config(self, **config):
        self.config = config
        (self.folder / "config/config.yaml").write_text(
            yaml.safe_dump(config, sort_keys=False) if config else ""
        )

    def add_night(self, name, minutes=5, sfreq=100, seed=0, file=None, **columns):
        """Simulate a recording and its hypnogram, and list them."""
        night = simulate_night([Rhythm(13.5, 0, {"N2": 12, "N3": 10}, 22)], minutes, sfreq, seed)
        eeg, stages = f"{file or name}.edf", f"{file or name}.csv"
        write_edf(self.folder / eeg, night, "Cz")
        night.hypnogram.to_frame().to_csv(self.folder / stages, index=False)
        self.set_rows([*self.rows, {"recording": name, "eeg": eeg, "hypnogram": stages, **columns}])
        return night

    def attempt(self, *options, **keywords):
        run = command("run", self.folder, *options, "-p", **keywords)
        assert "Traceback" not in run.output, run.output
        assert "could not be drawn" not in run.output, run.output
        return run

    def run(self, *options, **keywords):
        run = self.attempt(*options, **keywords)
        assert run.code == 0, run.output
        return run

    def plan(self):
        return self.run("--dry-run")

    def of(self, recording, channel="Cz"):
        return self.results / "recordings" / recording / channel


def tables_of(study):
    tables = {
        str(p.relative_to(study.results)): p.read_bytes() for p in study.results.rglob("*.tsv")
    }
    assert "group/peaks_summary.tsv" in tables
    return tables
