"""What is allowed in a sheet, but is more often a slip than meant."""

from collections.abc import Iterator

from tfpeaks.cohort.design import design_of, design_warnings
from tfpeaks.core.errors import InputError, listing
from tfpeaks.methods.detectors.options import CYCLES_WARNING
from tfpeaks.readers.encodings import REMEDY, unusual_words
from tfpeaks.readers.files import decoded, encoding_of, small_file
from tfpeaks.readers.table import EXCEL
from tfpeaks.study.columns import OptionalColumns
from tfpeaks.study.names import is_simulated
from tfpeaks.study.row_recording import located
from tfpeaks.study.sheet import column_name
from tfpeaks.study.split_nights import rows_of_one_night
from tfpeaks.study.study import Study

_OTHER_TITLES = {
    "hypnogram": "stages staging scoring hypno hypnogram_file sleep_stages",
    "subject": "participant participant_id subject_id patient person sub",
    "session": "visit ses",
    "group": "condition diagnosis cohort",
    "channels": "electrode electrodes derivation montage",
    "ecg": "ekg ecg_channel",
    "sfreq": "fs rate sampling_rate sample_rate srate",
    "start": "begin lights_off",
    "stop": "end lights_on",
    "marks_start": "marks_begin marks_from",
    "marks_stop": "marks_end marks_to",
    "annotations": "artifacts artefacts",
    "epoch_seconds": "epoch epoch_length",
    "include": "exclude excluded use",
}
_MEANT = {other: column for column, others in _OTHER_TITLES.items() for other in others.split()}


def study_warnings(study: Study) -> list[str]:
    """Return a warning for everything in the sheet that looks like a slip."""
    checks = (
        _encoding,
        _titles,
        _covariates,
        _spellings,
        _comparisons,
        _options,
        split_night_warnings,
    )
    return [warning for check in checks for warning in check(study)] if study.recordings else []


def _encoding(study: Study) -> Iterator[str]:
    """Warn of a sheet that is not in UTF-8, as other alphabets can pass for Western text."""
    content = small_file(located(study.config.recordings, study.folder))
    if not content.startswith(EXCEL) and encoding_of(content) == "cp1252":
        words = dict.fromkeys(unusual_words(decoded(content)))
        yield (
            f"the sheet is not in UTF-8, and was read as Western text (cp1252): {listing(words, 4)}"
            f". If that is not what you typed: {REMEDY}"
        )


def _titles(study: Study) -> Iterator[str]:
    blank, comparisons = OptionalColumns(), (study.config.comparisons or {}).values()
    in_use = study.modelled() | {name.casefold() for c in comparisons for name in c.where}
    for title in (column.title for column in study.covariates):
        meant = None if title.casefold() in in_use else _MEANT.get(column_name(title))
        if meant and all(getattr(row, meant) == getattr(blank, meant) for row in study.sheet):
            yield (
                f"the column '{title}' is only carried along as a covariate. If it should steer "
                f"the analysis, see the column '{meant}' in docs/configuration.md."
            )


def _covariates(study: Study) -> Iterator[str]:
    for column in study.covariates:
        # An ambiguous column that a comparison uses is refused, and needs no warning.
        is_used = column.title.casefold() in study.modelled()
        if problem := column.warning if is_used else column.ambiguity:
            yield str(problem)


def _spellings(study: Study) -> Iterator[str]:
    for column in ("group", "subject", "session"):
        spellings: dict[str, set[str]] = {}
        for row in study.recordings.values():
            name = getattr(row, column) or ""
            spellings.setdefault(name.casefold(), set()).add(name)
        for names in spellings.values():
            if len(names) > 1:
                yield f"the {column}s {listing(sorted(names))} differ only in case, and stay apart."


def _comparisons(study: Study) -> Iterator[str]:
    """Warn of who is left out of a comparison, which is made channel by channel."""
    having: dict[str, set[str]] = {}
    try:
        for name, row in study.recordings.items():
            for label in study.channels(name).values():
                having.setdefault(label, set()).add(row.recording)
        for name, comparison in study.comparisons().items():
            design = design_of(comparison, study.described_rows(), study.categorical())
            yield from (f"comparisons: {name}: {d}" for d in design_warnings(design, comparison))
            everyone, labels = len(design.subjects), comparison.channels or having
            most = max(len(design.complete_in(having.get(label, set()))) for label in labels)
            if most < everyone and not comparison.pool_channels:
                yield (
                    f"comparisons: {name}: channels are compared one by one, and none is shared by "
                    f"more than {most} of the {everyone} subjects. To compare across sites, "
                    "declare the comparison with `pool_channels: true`."
                )
    except InputError:  # which is reported as a problem
        return


def _options(study: Study) -> Iterator[str]:
    """Warn of options that do more, or something else, than their names say."""
    for label, options in study.config.detectors.items():
        if options.cycles:
            yield f"detectors: {label}: {CYCLES_WARNING}"
        if options.merge_channels:
            yield (
                f"detectors: {label}: with `merge_channels`, a spindle counts only in the channel "
                "where it began, which lowers every `density`. `unmerged_density` is each "
                "channel's own."
            )
    rows = study.recordings.values()
    added = {
        label
        for row in rows
        if row.channels
        for label in set(study.labels_of(row)) - set(study.own_labels(row))
    }
    if added:
        yield (
            f"the config names {listing(sorted(added))}, which is analysed too, as the file has "
            "it. To use a derivation of it, list that under `channels`."
        )


def split_night_warnings(study: Study) -> Iterator[str]:
    """Warn of rows whose files follow each other, and which would count as nights of their own."""
    rows = [row for row in study.recordings.values() if not is_simulated(row.eeg)]
    for names in rows_of_one_night(rows, study.folder):
        yield (
            f"{listing(names)} look like parts of one night, but count as {len(names)} nights, "
            "each with a part of the sleep. To join them, list their files in one row, with "
            "semicolons between them; and likewise their hypnograms."
        )
