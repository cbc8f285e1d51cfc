"""Where the workflow's own files lie."""

from pathlib import Path

from tfpeaks.code_digest import PACKAGE


def workflow_home() -> Path:
    """The folder that holds workflow/, envs/ and config/: the checkout, or the wheel's copy."""
    in_checkout = (PACKAGE.parent / "Snakefile").is_file()
    return PACKAGE.parent.parent if in_checkout else PACKAGE.with_name("tfpeaks_workflow")
