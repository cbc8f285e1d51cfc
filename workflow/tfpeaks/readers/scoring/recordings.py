"""The stages and events that a recording holds among its own markers."""

from pathlib import Path

from tfpeaks.core.errors import unheard
from tfpeaks.core.hypnogram import Origin
from tfpeaks.core.stages import SLEEP, stage_of_word
from tfpeaks.readers.scoring.rows import Rows, timed_rows
from tfpeaks.readers.signals.mne_formats import marker_file_source
from tfpeaks.readers.signals.reader import open_source
from tfpeaks.readers.signals.source import Source

FEWEST_STAGES, ONE_EPOCH = 3, 30.0  # less than either is a remark, and no scoring


def marker_rows(source: Source) -> Rows:
    """Return the markers as the rows of a scoring."""
    clock, delay = source.beginning
    entries = (marker[:3] for marker in source.markers())
    return timed_rows(entries, Origin((clock,) if clock else (), delay=delay))


def rows_in_recording(path: Path) -> Rows:
    """Return the markers of a recording, or of a BrainVision marker file."""
    with unheard():  # what is odd about a recording is told when its signal is read
        is_marker_file = path.suffix.lower() == ".vmrk"
        return marker_rows(marker_file_source(path) if is_marker_file else open_source(path))


def has_stage_markers(source: Source) -> bool:
    """Return whether its markers amount to a scoring of sleep."""
    staged = [marker for marker in source.markers() if stage_of_word(marker.label)]
    is_enough = len(staged) >= FEWEST_STAGES or any(own.duration >= ONE_EPOCH for own in staged)
    return is_enough and any(stage_of_word(marker.label) in SLEEP for marker in staged)
