"""Snakemake puts the path of Python into shell commands without quotes."""

import os
import shlex
import sys
from pathlib import Path


def name_python_plainly() -> None:
    """Where a shell would split that path, go by the bare name, with its folder first on PATH."""
    if shlex.quote(sys.executable) != sys.executable:
        python = Path(sys.executable)
        os.environ["PATH"] = os.pathsep.join([str(python.parent), os.environ.get("PATH", "")])
        sys.executable = python.name
