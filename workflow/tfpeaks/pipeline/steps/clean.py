"""One channel without its heartbeat and its steady lines: the signal that is analysed."""

from typing import NamedTuple

from tfpeaks.core.arrays import Floats, Integers
from tfpeaks.core.errors import Notice, collected_warnings, warn
from tfpeaks.core.trace import Trace
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.methods.cleaning.channel import Channel
from tfpeaks.methods.cleaning.clean import clean_channel
from tfpeaks.methods.cleaning.findings import Findings
from tfpeaks.methods.cleaning.options import CleaningOptions
from tfpeaks.methods.preprocess.defects import is_unusable
from tfpeaks.methods.preprocess.digitisation import Digitisation, coarse_steps_problem
from tfpeaks.pipeline.step import Per, Work, step
from tfpeaks.pipeline.steps.heartbeats import heartbeats
from tfpeaks.pipeline.steps.load import load
from tfpeaks.results.cleaning_files import read_findings, stored_findings
from tfpeaks.results.signal_files import read_defects, read_digitisation, read_trace, write_signal


class Clean(NamedTuple):
    """A channel as it is analysed."""

    trace: Trace
    defects: Integers
    digitisation: Digitisation
    findings: Findings
    warnings: list[Notice]
    removed: Floats | None = None  # µV by sample; it is kept for the file, and not read back


@step(Per.CHANNEL)
def clean(work: Work) -> Clean:
    """Return the loaded channel less what the cleaning removes, and what that found."""
    beats, beat_warnings = heartbeats(work)
    loaded = load(work)
    if problem := coarse_steps_problem(loaded.digitisation.step, loaded.trace.native_sfreq):
        warn(WarningKind.COARSE_STEPS, problem)
    channel = Channel(loaded.trace, is_unusable(loaded.defects))
    removed, findings = clean_channel(channel, beats, work.options("cleaning", CleaningOptions))
    trace = loaded.trace if removed is None else channel.less(removed).trace
    warnings = beat_warnings + collected_warnings()
    return Clean(trace, loaded.defects, loaded.digitisation, findings, warnings, removed)


@clean.writer
def _write(work: Work, result: Clean) -> None:
    cleaning = work.options("cleaning", CleaningOptions).plain()
    parameters = load(work).parameters | {"cleaning": cleaning}
    attributes = {
        "channel": work.inputs.label(work.channel),
        **stored_findings(result.findings, result.warnings),
        **result.digitisation._asdict(),
    }
    path = work.file("signal.nc")
    write_signal(path, result.trace, result.defects, parameters, attributes, result.removed)


@clean.reader
def _read(work: Work) -> Clean:
    path = work.file("signal.nc")
    return Clean(
        read_trace(path), read_defects(path), read_digitisation(path), *read_findings(path)
    )
