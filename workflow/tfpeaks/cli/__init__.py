"""The `tfpeaks` command. Each subcommand imports its own work, so that `--help` is instant."""

from pathlib import Path
from typing import Any

import click

from tfpeaks.core.errors import InputError
from tfpeaks.core.version import __version__

_STUDY = click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))


class _Commands(click.Group):
    """A group of commands that prints an InputError as a message, without a traceback."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise click.ClickException(str(error)) from None

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)  # in the order of use


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="tfpeaks")
def main() -> None:
    """Time-frequency peaks, spindles and slow waves in sleep EEG.

    A study is a folder DIR with config/config.yaml and config/recordings.tsv. It gets results/.
    """


@main.command()
@_STUDY
@click.option(
    "--from",
    "data",
    metavar="DATA",
    type=click.Path(path_type=Path),
    help="Draft the sheet from the recordings and hypnograms in this folder.",
)
def init(folder: Path, data: Path | None) -> None:
    """Make a new study."""
    from tfpeaks.cli.init import init_study

    init_study(folder, data)


@main.command()
@_STUDY
def check(folder: Path) -> None:
    """Read every header and hypnogram, and list all problems."""
    from tfpeaks.cli.check import check_and_print

    raise SystemExit(0 if check_and_print(folder) else 1)


@main.command(context_settings={"ignore_unknown_options": True, "allow_interspersed_args": False})
@_STUDY
@click.argument("options", metavar="[SNAKEMAKE OPTIONS]", nargs=-1, type=click.UNPROCESSED)
def run(folder: Path, options: tuple[str, ...]) -> None:
    """Compute whatever is missing or out of date.

    All that follows DIR goes to Snakemake: -n shows the plan, -p lists each job as it runs, and
    --cores 4 limits the cores.
    """
    from tfpeaks.cli.run import run_study

    raise SystemExit(run_study(folder, list(options)))


@main.command()
@_STUDY
@click.argument("recording")
@click.option("--channel", metavar="C", help="One of the analysed channels; the first by default.")
@click.option("--scorer", metavar="NAME", help="Whose marks these are; your login name by default.")
@click.option(
    "--port", metavar="N", type=click.IntRange(0, 65535), default=0, help="Any free one by default."
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@click.option("--blind", is_flag=True, help="Start with all detections hidden.")
def review(
    folder: Path,
    recording: str,
    channel: str | None,
    scorer: str | None,
    port: int,
    no_browser: bool,
    blind: bool,
) -> None:
    """Look at a recording and score it by hand, in a browser."""
    from tfpeaks.cli.review import review_recording

    review_recording(folder, recording, channel, scorer, port, not no_browser, blind)
