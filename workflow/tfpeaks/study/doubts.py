"""What is allowed in a sheet, but is more often a slip than meant."""

from collections.abc import Iterator

from tfpeaks.cohort.design import design_of
from tfpeaks.errors import InputError, listing
from tfpeaks.study.columns import OptionalColumns
from tfpeaks.study.sheet import column_name
from tfpeaks.study.study import Study

_OTHER_TITLES = {
    "hypnogram": "stages staging scoring hypno hypnogram_file sleep_stages",
    "subject": "participant participant_id subject_id patient person sub",
    "session": "visit ses",
    "group": "condition diagnosis cohort",
    "channels": "electrode electrodes derivation montage",
    "sfreq": "fs rate sampling_rate sample_rate srate",
    "start": "begin lights_off",
    "stop": "end lights_on",
    "marks_start": "marks_begin marks_from",
    "marks_stop": "marks_end marks_to",
    "annotations": "artifacts artefacts events",
    "epoch_seconds": "epoch epoch_length",
    "include": "exclude excluded use",
}
_MEANT = {other: column for column, others in _OTHER_TITLES.items() for other in others.split()}


def covariates_of(study: Study) -> list[str]:
    return list(study.sheet[0].covariates) if study.sheet else []


def doubts_about(study: Study) -> list[str]:
    return [*_titles(study), *_spellings(study), *_channels(study)] if study.recordings else []


def _titles(study: Study) -> Iterator[str]:
    blank, comparisons = OptionalColumns(), (study.config.comparisons or {}).values()
    in_use = {
        name.casefold() for c in comparisons for name in (c.tested_column, *c.adjust, *c.where)
    }
    for title in covariates_of(study):
        meant = None if title.casefold() in in_use else _MEANT.get(column_name(title))
        if meant and all(getattr(row, meant) == getattr(blank, meant) for row in study.sheet):
            yield (
                f"the column '{title}' is only carried along as a covariate. If it should steer "
                f"the analysis, see the column '{meant}' in docs/configuration.md."
            )


def _spellings(study: Study) -> Iterator[str]:
    for column in ("group", "subject", "session"):
        spellings: dict[str, set[str]] = {}
        for row in study.recordings.values():
            name = getattr(row, column) or ""
            spellings.setdefault(name.casefold(), set()).add(name)
        for names in spellings.values():
            if len(names) > 1:
                yield f"the {column}s {listing(sorted(names))} differ only in case, and stay apart."


def _channels(study: Study) -> Iterator[str]:
    """A comparison is made for each channel, on the recordings that have it."""
    having: dict[str, set[str]] = {}
    try:
        for name, row in study.recordings.items():
            for label in study.channels(name).values():
                having.setdefault(label, set()).add(row.recording)
        rows = study.described_rows()
        for name, comparison in study.comparisons().items():
            everyone = len(design_of(comparison, rows).subjects)
            labels = comparison.channels or having
            most = max(len(design_of(comparison, rows, having.get(c, ())).subjects) for c in labels)
            if most < everyone and not comparison.pool_channels:
                yield (
                    f"comparisons: {name}: channels are compared one by one, and none is shared by "
                    f"more than {most} of the {everyone} subjects. To compare across sites, "
                    "declare the comparison with `pool_channels: true`."
                )
    except InputError:  # which is reported as a problem
        return
