"""The `tfpeaks review` command, which opens one channel of a recording in the viewer."""

import asyncio
import getpass
import os
import socket
import sys
import webbrowser
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import urlsplit

import click

from tfpeaks.core.errors import InputError, listing, missing_extra, spelling_hint
from tfpeaks.engine.running.job import do_without_hdf5_locks
from tfpeaks.readers.scoring.events import REVIEWED, Marks
from tfpeaks.readers.signals.channels import plain_label
from tfpeaks.results.mark_files import load_marks, marks_folder
from tfpeaks.study.names import channel_folder, recording_folder
from tfpeaks.study.row_files import RowFiles
from tfpeaks.study.study import Study, read_config


def review_recording(
    folder: Path,
    recording: str,
    channel: str | None,
    scorer: str | None,
    port: int,
    browser: bool,
    blind: bool,
) -> None:
    """Serve the viewer for one analysed channel of a recording, until Ctrl-C.

    The defaults are the first channel, and the login name as the scorer. A `port` of 0 means any
    free port. `browser` opens the page, and `blind` starts with all detections hidden.
    """
    do_without_hdf5_locks()
    if find_spec("bokeh") is None:
        remedy = missing_extra("review", "bokeh")
        raise InputError(f"the viewer needs Bokeh, which is not installed. {remedy}")
    study = Study.open(folder, read_config(folder))
    name = recording_folder(recording)
    if name not in study.recordings:
        names = [row.recording for row in study.recordings.values()]
        raise InputError(
            f"the sheet includes no recording '{recording}'. "
            f"{spelling_hint(recording, names[:500])}"
        )
    subfolder, label = _channel(study.channels(name), channel)
    scorer = scorer or _login_name()
    marks_file = marks_folder(folder, name, subfolder) / f"{channel_folder(scorer)}.tsv"
    load_marks(marks_file)  # so that a damaged file is named here, not in the browser

    from tfpeaks.review.night import ReviewedNight
    from tfpeaks.review.server import serve
    from tfpeaks.review.viewer import Review

    night = ReviewedNight(
        folder / "results/recordings" / name / subfolder, list(study.config.detectors)
    )
    night.peaks(night.trace.start, night.trace.start + 1)  # loads the kernels
    files = RowFiles(study.recordings[name], folder)
    title = f"{recording}, {label}, scored by {scorer}"
    review = Review(title, night, marks_file, files.marks, blind, _sheet_marks(files))

    def ready(address: str) -> None:
        bound_port = urlsplit(address).port
        click.echo(f"Open {address}")
        tunnel = f"ssh -L {bound_port}:127.0.0.1:{bound_port} {socket.gethostname()}"
        click.echo(f"From another computer, first: {tunnel}")
        click.echo(f"Marks are saved at once, to {marks_file}. Ctrl-C stops.")
        has_screen = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ)
        if browser and has_screen:
            webbrowser.open(address)

    with suppress(KeyboardInterrupt):
        asyncio.run(serve(review, port, ready))


def _sheet_marks(files: RowFiles) -> dict[str, Marks]:
    """Return the marked events in the files that the row names, by scorer."""
    by_scorer = {}
    for scorer, path in files.row.marks.items():
        try:
            marks = files.marks(path)
        except InputError as error:  # the results can be looked at without the recordings
            click.echo(f"warning: the sheet's marks are not shown: {error}", err=True)
            continue
        is_event = ~marks.matching([REVIEWED])
        labels = [label for label, kept in zip(marks.labels, is_event, strict=True) if kept]
        by_scorer[scorer] = Marks(
            marks.spans[is_event], labels, None if marks.bands is None else marks.bands[is_event]
        )
    return by_scorer


def _channel(channels: dict[str, str], wanted: str | None) -> tuple[str, str]:
    """Return the folder name and the label of the wanted channel, by default the first."""
    for subfolder, label in channels.items():
        if wanted in (None, subfolder) or plain_label(label) == plain_label(str(wanted)):
            return subfolder, label
    raise InputError(
        f"the channel '{wanted}' was not analysed. Choose from {listing(channels.values())}."
    )


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "scorer"
