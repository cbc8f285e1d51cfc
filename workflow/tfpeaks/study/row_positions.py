"""Where the channels of one row of the sheet lie on the scalp."""

from collections.abc import Sequence
from pathlib import Path

from tfpeaks.core.arrays import Floats
from tfpeaks.core.errors import InputError, ignoring_warnings, listing, warn
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.readers.bids import sidecar_for
from tfpeaks.readers.positions import (
    coordinates_file,
    is_montage_file,
    named_positions,
    positions_of,
    read_electrodes,
)
from tfpeaks.readers.signals.sensors import numbered_prefixes
from tfpeaks.study.row_recording import RowRecording, located


def position_files(recording: RowRecording, montage: str | None) -> list[Path]:
    """Return the existing files that `row_positions` may read."""
    table = sidecar_for(recording.eeg, "electrodes.tsv")
    if montage:
        table = located(montage, recording.folder) if is_montage_file(montage) else None
    files = dict.fromkeys([table, coordinates_file(table)]) if table else {}
    return [path for path in files if path.is_file()]


def row_positions(
    recording: RowRecording, labels: Sequence[str], montage: str | None
) -> dict[str, Floats]:
    """Return the position of each channel that has one, and warn of those without.

    The config's `montage` comes first. Without it, standard names do if all channels have one, and
    else the recording's electrodes.tsv is asked.
    """
    if montage:
        positions = positions_of(labels, named_positions(montage, recording.folder))
    else:
        with ignoring_warnings():  # what is odd about the file is told with its signals
            prefixes = numbered_prefixes(recording.montage.labels)
        positions = positions_of(labels, prefixes=prefixes)
        table = sidecar_for(recording.eeg, "electrodes.tsv")
        if table and len(positions) < len(labels):
            try:
                positions = max(positions, positions_of(labels, read_electrodes(table)), key=len)
            except InputError as error:
                warn(WarningKind.NO_POSITIONS, f"no positions were taken from {error}")
    if unplaced := [label for label in labels if label not in positions]:
        warn(
            WarningKind.NO_POSITIONS,
            f"no place on the scalp is known for {listing(unplaced, 6)}, so maps and clusters are "
            "without them. If they are single electrodes, name the cap under `montage` in the "
            "config.",
        )
    return positions
