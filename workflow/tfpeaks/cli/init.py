"""The `tfpeaks init` command, which makes the folder of a new study."""

import shlex
from pathlib import Path

import click

from tfpeaks.cli.precompile import compile_in_background
from tfpeaks.core.errors import InputError
from tfpeaks.results.stamp import write_text
from tfpeaks.study.home import workflow_home

SHEET = Path("config", "recordings.tsv")
DEMO_PART = "\n# The rest is for the simulated cohort."  # where the demo's config begins
TEMPLATES = [
    Path("config", name) for name in ("config.yaml", "README.md", "profiles/slurm/config.yaml")
]


def init_study(folder: Path, data: Path | None) -> None:
    """Write a study's config and sheet into `folder`, keeping files that exist already.

    The sheet is drafted from the recordings in the folder `data`, or else lists the simulated
    cohort. Raise InputError if the study has a sheet already.
    """
    if (folder / SHEET).exists():
        raise InputError(f"{folder / SHEET} exists already. Edit it, or choose another folder.")
    texts = {name: (workflow_home() / name).read_text("utf-8") for name in [*TEMPLATES, SHEET]}
    message = f"{folder / SHEET} lists a simulated cohort. Put your recordings in its place."
    if data is not None:
        texts[SHEET], message = _drafted(folder, data)
        texts[TEMPLATES[0]] = texts[TEMPLATES[0]].partition(DEMO_PART)[0]
    try:
        for name, text in texts.items():
            if not (folder / name).exists():
                write_text(folder / name, text)
    except OSError as error:
        raise InputError(
            f"{folder} cannot be written ({error.strerror}). Choose another."
        ) from None
    compile_in_background()
    quoted = shlex.quote(str(folder))
    click.echo(f"{message}\nThen: tfpeaks check {quoted}\n      tfpeaks run {quoted}")
    click.echo("Meanwhile, tfpeaks prepares itself in the background for its first analysis.")


def _drafted(folder: Path, data: Path) -> tuple[str, str]:
    """Return the text of a sheet drafted from `data`, and the message for the user."""
    from tfpeaks.results.tsv import table_text
    from tfpeaks.study.draft import COLUMNS, draft_sheet

    draft = draft_sheet(data, folder)
    titles = dict.fromkeys([*COLUMNS, *(title for row in draft.rows for title in row)])
    columns = {title: [row.get(title, "") for row in draft.rows] for title in titles}
    noun = "recordings" if len(draft.rows) > 1 else "recording"
    summary = (
        f"{folder / SHEET} lists {len(draft.rows)} {noun}, "
        f"{sum(map(bool, columns['hypnogram']))} with a hypnogram. Look it over: it is a draft."
    )
    return table_text(columns, times=set()), "\n".join([*draft.remarks, summary])
