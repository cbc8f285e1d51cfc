"""The marks that a learned detector is to be trained on."""

from collections.abc import Iterator
from typing import NamedTuple

from tfpeaks.core.errors import InputError, listing, spelling_hint
from tfpeaks.methods.detectors.agreement import centred_in
from tfpeaks.methods.detectors.learned.examples import require_marks
from tfpeaks.methods.detectors.options import AgreementOptions
from tfpeaks.study.marks import marks_in
from tfpeaks.study.names import recording_folder
from tfpeaks.study.row_files import RowFiles


class MarkCount(NamedTuple):
    """How many spindles one scorer has marked in one channel."""

    recording: str  # as its folder is named, and the channel too
    channel: str
    scorer: str
    in_viewer: bool
    spindles: int


def spindles_marked(
    inputs: RowFiles, channels: list[str], labels: AgreementOptions
) -> Iterator[MarkCount]:
    """Yield each scorer's count in each channel. The sheet's marks go to the first channel."""
    recording = recording_folder(inputs.row.recording)
    for channel in channels:
        for scored in marks_in(inputs, channel):
            spans = scored.spindles(labels)
            if spans is not None and (scored.in_viewer or channel == channels[0]):
                count = int(centred_in(spans, scored.reviewed).sum())
                yield MarkCount(recording, channel, scored.scorer, scored.in_viewer, count)


def to_learn_from(marked: list[MarkCount], scorers: tuple[str, ...]) -> list[MarkCount]:
    """Return the marks of the chosen scorers, or refuse if they are too few or not chosen."""
    known = sorted({each.scorer for each in marked if each.spindles})
    if not known:
        raise InputError(
            "nobody has marked a spindle in reviewed time, so there is nothing to learn from. Run "
            "once without this detector, mark twenty minutes with `tfpeaks review` (`r` notes a "
            "page as reviewed), and put it back. Or give `marks` in the sheet, or a `model`."
        )
    if not scorers and len(known) > 1:
        raise InputError(
            f"{listing(known)} have each marked spindles. Choose whom to learn from, with "
            f"`scorer: {known[0]}`; or pool them, with `scorer: [{', '.join(known)}]`."
        )
    for name in scorers:
        if name not in known:
            raise InputError(f"'{name}' has marked no spindle. {spelling_hint(name, known)}")
    chosen = [each for each in marked if each.scorer in (scorers or known)]
    require_marks(sum(each.spindles for each in chosen), "in reviewed time")
    return chosen
