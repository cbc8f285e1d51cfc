"""`tfpeaks init`."""

import shlex
from pathlib import Path

import click

from tfpeaks.cli.home import workflow_home
from tfpeaks.errors import InputError
from tfpeaks.io.results.stamp import write_text

CONFIG, SHEET, GUIDE = (Path("config", n) for n in ("config.yaml", "recordings.tsv", "README.md"))


def init_study(folder: Path) -> None:
    if (folder / SHEET).exists():
        raise InputError(f"{folder / SHEET} exists already. Edit it, or choose another folder.")
    texts = {name: (workflow_home() / name).read_text("utf-8") for name in (CONFIG, SHEET, GUIDE)}
    try:
        for name, text in texts.items():
            if not (folder / name).exists():
                write_text(folder / name, text)
    except OSError as error:
        raise InputError(
            f"{folder} cannot be written ({error.strerror}). Choose another."
        ) from None
    click.echo(f"{folder / SHEET} lists a simulated cohort. Put your recordings in its place.")
    click.echo(f"Then: tfpeaks run {shlex.quote(str(folder))}")
