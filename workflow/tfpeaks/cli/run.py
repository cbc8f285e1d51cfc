"""`tfpeaks run`: Snakemake, with the workflow and sound defaults filled in."""

import subprocess
import sys
from pathlib import Path

from tfpeaks.cli.home import workflow_home
from tfpeaks.errors import InputError


def run_study(folder: Path, options: list[str]) -> int:
    if not (folder / "config" / "config.yaml").is_file():
        raise InputError(
            f"{folder} is not a study: it has no config/config.yaml. Check the path, or make a "
            "study with `tfpeaks init`."
        )
    snakefile = workflow_home() / "workflow" / "Snakefile"
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(snakefile), "--cores", "all"]
    command += ["--directory", str(folder.resolve()), "--keep-going", "--rerun-incomplete"]
    return subprocess.run([*command, *options], check=False).returncode
