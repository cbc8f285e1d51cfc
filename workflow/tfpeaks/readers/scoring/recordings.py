"""The stages and events that a recording holds among its own markers."""

from pathlib import Path

from tfpeaks.core.errors import ignoring_warnings
from tfpeaks.core.hypnogram import Origin
from tfpeaks.core.stages import SLEEP, stage_of_word
from tfpeaks.readers.scoring.rows import Rows, timed_rows
from tfpeaks.readers.signals.mne_formats import marker_file_source
from tfpeaks.readers.signals.reader import open_source
from tfpeaks.readers.signals.source import Source

FEWEST_CHANGES = 3  # stage markers, if none lasts as long as an epoch
SHORTEST_EPOCH = 2.0  # seconds


def marker_rows(source: Source) -> Rows:
    """Return the markers as the rows of a scoring."""
    clock = source.beginning.clock
    entries = ((marker.onset, marker.duration, marker.label) for marker in source.markers())
    return timed_rows(entries, Origin((clock,) if clock else (), delay=source.beginning.delay))


def rows_in_recording(path: Path) -> Rows:
    """Return the markers of a recording, or of a BrainVision marker file."""
    with ignoring_warnings():  # the recording's warnings are given when its signal is read
        is_marker_file = path.suffix.lower() == ".vmrk"
        return marker_rows(marker_file_source(path) if is_marker_file else open_source(path))


def has_stage_markers(source: Source) -> bool:
    """Return whether the markers amount to a scoring, unlike remarks or triggers like `S2`."""
    staged = [marker for marker in source.markers() if stage_of_word(marker.label)]
    stages = {stage_of_word(marker.label) for marker in staged}
    are_epochs = any(marker.duration >= SHORTEST_EPOCH for marker in staged)
    are_changes = len(staged) >= FEWEST_CHANGES and "W" in stages
    return (are_epochs or are_changes) and not stages.isdisjoint(SLEEP)
