"""Where the workflow's own files lie, and what makes a folder a study."""

import sys
from pathlib import Path

from tfpeaks.core.code_digest import PACKAGE
from tfpeaks.core.errors import InputError

CONFIG_FILE = Path("config", "config.yaml")


def workflow_home() -> Path:
    """Return the folder of workflow/, envs/ and config/: the checkout, or the wheel's copy."""
    in_checkout = (PACKAGE.parent / "Snakefile").is_file()
    return PACKAGE.parent.parent if in_checkout else PACKAGE.with_name("tfpeaks_workflow")


def require_posix() -> None:
    """Refuse to run the workflow on Windows."""
    if sys.platform == "win32":
        raise InputError(
            "the workflow does not run on Windows itself, though `tfpeaks check` and the library "
            "do. Install WSL (`wsl --install`), and tfpeaks inside it."
        )


def require_study(folder: Path) -> None:
    """Refuse a folder that has no config."""
    if not (folder / CONFIG_FILE).is_file():
        raise InputError(
            f"{folder.resolve()} is not a study: it has no {CONFIG_FILE}. Check the path, or make "
            "a study with `tfpeaks init`."
        )
