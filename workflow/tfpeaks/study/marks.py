"""People's marks in a recording: those of the sheet, and those made in the viewer."""

from pathlib import Path

from tfpeaks.core.errors import ignoring_warnings, warn
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.pipeline.inputs import ScorerMarks
from tfpeaks.readers.scoring.events import REVIEWED, Marks
from tfpeaks.results.mark_files import as_spans, load_marks, scorer_files
from tfpeaks.study.names import recording_folder
from tfpeaks.study.row_files import RowFiles


def viewers_marks(folder: Path, recording: str, channel: str) -> dict[str, Marks]:
    """Return the marks that were made in the viewer on a channel, by scorer."""
    files = scorer_files(folder, recording_folder(recording), channel)
    return {path.stem: as_spans(load_marks(path)) for path in files}


def marks_in(inputs: RowFiles, channel: str) -> list[ScorerMarks]:
    """Return each scorer's marks in a channel, with the spans that they reviewed."""
    in_viewer, found = viewers_marks(inputs.folder, inputs.row.recording, channel), []
    if inputs.row.marks or in_viewer:
        with ignoring_warnings():  # what is odd about the recording is told with its hypnogram
            inputs.span()
    for scorer, path in inputs.row.marks.items():
        marks = inputs.marks(path)
        found.append(ScorerMarks(scorer, marks, inputs.reviewed_spans(marks, path), False))
    for scorer, marks in in_viewer.items():
        if len(marks.labelled([REVIEWED])):
            found.append(ScorerMarks(scorer, marks, inputs.reviewed_spans(marks, scorer), True))
        elif marks.labels:
            warn(
                WarningKind.MARKS_UNUSED,
                f"{scorer} has marked no span as reviewed, so their marks were not scored.",
            )
    return found
