"""The `tfpeaks check` command, which prints what a study's files hold and what is wrong."""

from pathlib import Path

import click

from tfpeaks.study.check import TITLES, check_study

_LEFT_ALIGNED = {"recording", "unit", "channels", "ECG"}


def check_and_print(folder: Path) -> bool:
    """Print the check of the study in `folder`, and return True if it found no problem."""
    findings = check_study(folder)
    if findings.rows:
        _print_table(findings.rows)
    sections = {
        "Channels and files": findings.channels,
        "Carried along as covariates": findings.covariates,
        "Onsets to lock to": findings.onsets,
        "Will be masked, as marked": findings.masked,
    }
    for title, lines in sections.items():
        if lines:
            click.echo(f"{title}:")
            click.echo("".join(f"  {_printable(line)}\n" for line in lines))
    for warning in findings.warnings:
        click.echo(f"warning: {warning}")
    for problem in findings.problems:
        click.echo(f"{click.style('problem:', fg='red')} {problem}")
    count = len(findings.problems)
    noun = "problems" if count > 1 else "problem"
    click.echo(f"{count} {noun}." if count else "No problems.")
    return not count


def _print_table(rows: list[dict[str, str]]) -> None:
    lines = [list(TITLES)]
    for row in rows:
        lines.append([_printable(row.get(title) or "-") for title in TITLES])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = zip(TITLES, line, widths, strict=True)
        text = "  ".join(c.ljust(w) if t in _LEFT_ALIGNED else c.rjust(w) for t, c, w in cells)
        click.secho(text, bold=line is lines[0])
    click.echo("Stages are in minutes. The offset is where the scoring starts in the recording.\n")


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else "?" for character in text)
