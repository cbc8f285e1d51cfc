"""From the rows of any scoring file to a hypnogram."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from tfpeaks.core.arrays import Floats, Mask
from tfpeaks.core.cells import BLANKS, DAY, number
from tfpeaks.core.errors import InputError, listing, warn
from tfpeaks.core.hypnogram import SLACK, Hypnogram, Origin, annotated
from tfpeaks.core.stages import NREM, STAGES, UNSCORED, stage_of_word
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.readers.files import PathLike, reading
from tfpeaks.readers.scoring.codes import ADVICE, IGNORE, parse_codes
from tfpeaks.readers.scoring.errors import NoStagesError, StageCodesNeededError
from tfpeaks.readers.scoring.formats import stage_rows
from tfpeaks.readers.scoring.lights import lights_among
from tfpeaks.readers.scoring.rows import Rows

USUAL_EPOCH = 30.0  # seconds
MARKER_SECONDS = 0.1  # a duration below this only marks an instant
UNKNOWN = ""  # in place of the stage, for a label whose meaning is not known
# Parts of the names of events that are no stages: `Arousal`, `Hypopnea`, `Lights Off`, `BAD_blink`.
_EVENT = re.compile(
    r"(?i)arous|eveil|apn|hypop|desat|spo2|spindle|spindel|fuseau|huso|k.?compl|snor|leg\b|limb|plm"
    r"|lights?[\W_]*o|licht|lumi|extinct|allum|luces|luz|posit|supine|prone|calib|imped|mcap|cycle"
    r"|^bad(?![a-z])|boundary|new segment|^stimulus|^response|art[ie]fa[ck]t|brady|tachy|montage"
)
# Labels of movement: `MT`, `Movement time`, `Mouvement`, `Bewegung`.
_MOVEMENT = re.compile(r"(?i)^(mt|mvt|art)$|mo[uv]|beweg")
# Labels of the recording's start or end: `Recording start`, `End of study`.
_START_OR_END = re.compile(r"(?i)record|start|^end")
# Words that make a label one about sleep: `REM`, `SWS`, `Sleep`, `N2`.
_OF_SLEEP = re.compile(r"(?i)rem|sws|sleep|wake|\bnr?\d?\b")


def read_hypnogram(
    path: PathLike,
    stage_codes: Any = None,
    stage_column: str | None = None,
    epoch_seconds: float | None = None,
) -> Hypnogram:
    """Read sleep stages from a file of any known format, which is told from its content.

    Parameters
    ----------
    path : str or Path
        The scoring's file, or a recording that holds its stages.
    stage_codes : str or dict, optional
        What bare numbers mean: `aasm`, `rk`, `dynamo`, `dreams`, or a mapping such as `{0: "W", 2:
        "N2"}`.
    stage_column : str, optional
        The column or the scorer to read, where there are several.
    epoch_seconds : float, optional
        The length of an epoch, if the file does not say. The default is 30.

    Returns
    -------
    Hypnogram
        The stages, timed as in the file. `analyze` places them in the recording.

    Examples
    --------
    >>> import tfpeaks
    >>> hypnogram = tfpeaks.read_hypnogram("night1_stages.csv")
    >>> list(hypnogram.to_frame())
    ['onset', 'duration', 'stage']
    """
    with reading(path) as file:
        return hypnogram_from(stage_rows(file, stage_column), stage_codes, epoch_seconds)


def hypnogram_from(rows: Rows, stage_codes: Any, epoch_seconds: float | None) -> Hypnogram:
    """Return the hypnogram of a file's rows, with its lights, on the file's own time axis.

    `stage_codes` and `epoch_seconds` mean the same as in `read_hypnogram`. Raise NoStagesError if
    no row names a stage.
    """
    stated_epoch = _stated_epoch(rows.epoch_seconds, epoch_seconds)
    stages = np.array(_stages_of(rows, stage_codes), dtype="U8")
    if not np.isin(stages, STAGES).any():
        raise NoStagesError(
            "the file names no sleep stage. Check that it is the right one; words of your own "
            "need `stage_codes`, such as `Light=N2, Deep=N3`."
        )
    with np.errstate(all="ignore"):  # absurd times are refused when the hypnogram is built
        if rows.onsets is not None and rows.in_epochs:
            stated_epoch = stated_epoch or USUAL_EPOCH
            is_list = np.array_equal(rows.onsets, np.arange(len(stages)))
            rows = replace(
                rows, onsets=rows.onsets * stated_epoch, origin=Origin(timed=not is_list)
            )
        if rows.onsets is None:
            hypnogram = _from_list(rows, stages, stated_epoch or USUAL_EPOCH)
        else:
            hypnogram = _from_timed(rows, stages, stated_epoch)
        events = rows.events or rows
        if events.onsets is not None:
            lights = lights_among(events.labels, events.onsets, events.durations)
            hypnogram = annotated(hypnogram, lights=lights)
    return hypnogram


def _stated_epoch(in_file: float | None, by_user: Any) -> float | None:
    """Return the epoch length in seconds that the file or the user states, or None."""
    for seconds in (in_file, by_user):
        if seconds is not None and not 0 < (number(str(seconds)) or 0) <= 3600:
            raise InputError(f"epochs cannot last {seconds!r} s. Check `epoch_seconds`.")
    if in_file and by_user and in_file != float(by_user):
        raise InputError(
            f"`epoch_seconds` is {by_user}, but the file says {in_file:g}. Leave it empty here."
        )
    return in_file or (float(by_user) if by_user else None)


def _stages_of(rows: Rows, stage_codes: Any) -> list[str]:
    """Return each row's stage, or IGNORE, or UNKNOWN."""
    user_codes = None if stage_codes is None else parse_codes(stage_codes)
    scheme = rows.codes or (None if user_codes else rows.default_codes)
    codes = parse_codes(scheme) if scheme else user_codes
    meanings = {
        label: (codes and codes.stage_of(label)) or stage_of_word(label) or UNKNOWN
        for label in set(rows.labels)
    }
    numbers = sorted(
        (label for label in meanings if number(label) is not None), key=lambda c: number(c) or 0
    )
    unexplained = [label for label in numbers if not meanings[label]]
    # Beside timed stages in words, bare numbers are triggers and need no meaning.
    are_triggers = rows.onsets is not None and any(stage_of_word(x) in NREM for x in meanings)
    if unexplained and not are_triggers:
        if codes is None:
            raise StageCodesNeededError(
                f"the stages are bare numbers ({listing(numbers)}), which mean different stages "
                f"in different labs. {ADVICE}"
            )
        raise InputError(
            f"the code {listing(unexplained)} has no meaning under `{scheme or stage_codes}`; "
            f"the file has {listing(numbers)}. {ADVICE}"
        )
    for label in (label for label in meanings if not meanings[label]):
        if label.lower() in BLANKS:
            meanings[label] = UNSCORED
        elif codes:
            meanings[label] = codes.stage_of("*") or UNKNOWN
    return [meanings[label] for label in rows.labels]


def _is_event(label: str) -> bool:
    """Return whether the label is known to name something else than a stage."""
    is_edge = _START_OR_END.search(label) and not _OF_SLEEP.search(label)  # unlike `NREM start`
    is_movement = _MOVEMENT.search(label) and stage_of_word(label) == UNSCORED
    return bool(_EVENT.search(label) or is_edge or is_movement or label in ("", "n/a"))


def _unknown_label_error(rows: Rows, is_unknown: Mask) -> InputError:
    """Return the error that asks what the label of the first of these rows means."""
    row = int(np.argmax(is_unknown))
    word = rows.labels[row][:30]
    others = sorted({rows.labels[at] for at in np.flatnonzero(is_unknown)} - {rows.labels[row]})
    message = (
        f"{rows.place(row)}: {word!r} stands where a stage should, but names none. Correct it, or "
        f"say what it is in `stage_codes`: `{word}=N2`, or `{word}={IGNORE}` for another event."
    )
    if others:
        message += (
            f" So it is with {listing(others, 5)}; `*={IGNORE}` passes over all unknown words."
        )
    return StageCodesNeededError(message)


def _with_origin(hypnogram: Hypnogram, origin: Origin, epoch: float) -> Hypnogram:
    return annotated(hypnogram, replace(origin, epoch_seconds=epoch))


def _from_list(rows: Rows, stages: Any, epoch: float) -> Hypnogram:
    """Return the hypnogram of rows without onsets, which follow one another from time 0."""
    if np.any(stages == UNKNOWN):
        raise _unknown_label_error(rows, stages == UNKNOWN)
    if rows.lines and rows.durations is None and len(set(np.diff(rows.lines))) > 1:
        warn(
            WarningKind.SCORING_PASSED_OVER,
            "empty lines between the stages were skipped. Write `?` for an unscored epoch.",
        )
    kept = stages != IGNORE
    durations = np.full(kept.sum(), epoch) if rows.durations is None else rows.durations[kept]
    hypnogram = Hypnogram(np.cumsum(durations) - durations, durations, stages[kept])
    return _with_origin(hypnogram, Origin(timed=False), epoch)


def _from_timed(rows: Rows, stages: Any, stated_epoch: float | None) -> Hypnogram:
    """Return the hypnogram of rows with onsets, leaving out the rows that are other events.

    The file may have a row for every epoch, or only for every change of stage. `stages` holds each
    row's stage, IGNORE or UNKNOWN.
    """
    onsets = np.asarray(rows.onsets)
    durations = np.full(len(onsets), np.nan) if rows.durations is None else rows.durations
    scored = np.isin(stages, STAGES) & (stages != UNSCORED)
    broken = scored & (np.isnan(onsets) | (durations < 0))
    if np.any(broken):
        raise InputError(
            f"{rows.place(int(np.argmax(broken)))} has no onset, or ends before it begins. Mend it."
        )
    step = _epoch_step(onsets[scored], np.array(rows.labels, dtype=object)[scored])
    epoch = stated_epoch or step or USUAL_EPOCH

    kept = _rows_to_keep(rows, stages, durations, scored, step, epoch)
    onsets, durations, stages = onsets[kept], durations[kept], stages[kept]
    has_duration = durations >= MARKER_SECONDS
    distinct = np.unique(onsets)
    _refuse_other_units(distinct, durations[has_duration])

    # A row without a duration holds until the next onset, and the last row for one epoch.
    following = np.append(distinct, distinct[-1:] + epoch)[distinct.searchsorted(onsets) + 1]
    until_next = np.minimum(following - onsets, step or np.inf)  # an epoch without a row is a gap
    # Some programs give the last stage a duration of weeks, for lack of an end.
    left_open = (onsets == distinct.max(initial=0)) & (durations >= DAY)
    lengths = np.where(has_duration & ~left_open, durations, until_next)
    hypnogram = Hypnogram(onsets, lengths, stages)
    holds_until = float((onsets + durations)[left_open].max()) if left_open.any() else None
    return _with_origin(hypnogram, replace(rows.origin, holds_until=holds_until), epoch)


def _rows_to_keep(
    rows: Rows, stages: Any, durations: Floats, scored: Mask, step: float | None, epoch: float
) -> Mask:
    """Return which timed rows make up the hypnogram: the `scored` rows, and unscored epochs.

    `step` is the epoch length if the file has a row for every epoch. Raise StageCodesNeededError
    if an unknown label stands where a stage should.
    """
    onsets = np.asarray(rows.onsets)
    has_duration = durations >= MARKER_SECONDS
    unscored = stages == UNSCORED

    # Among other events, `Movement` or `Artifact` is an epoch only if it takes an epoch's place.
    real_durations = np.where(has_duration, durations, np.nan)
    replaces_epoch = _takes_place_of_epoch(onsets, real_durations, scored, epoch)
    may_have_events = np.any(~np.isin(stages, STAGES)) or has_duration[scored].any()
    has_free_onset = np.isfinite(onsets) & ~np.isin(onsets, onsets[scored])
    is_epoch = replaces_epoch if may_have_events or step else has_free_onset
    kept = scored | (unscored & is_epoch)

    # In a list of changes, the stage before a row that is dropped would run on in its place.
    event_labels = {label for label in set(rows.labels) if _is_event(label)}
    is_event = np.array([label in event_labels for label in rows.labels])
    unknown = (stages == UNKNOWN) & ~is_event
    follows_open_stage = _is_held_until_the_next(rows, scored, unknown, has_duration, step)
    is_change = has_free_onset & ~has_duration & follows_open_stage
    kept |= is_change & unscored & ~is_event

    may_be_stage = unknown & (replaces_epoch | is_change)
    if np.any(may_be_stage):
        raise _unknown_label_error(rows, may_be_stage)
    return kept


def _is_held_until_the_next(
    rows: Rows, scored: Mask, unknown: Mask, has_duration: Mask, step: float | None
) -> Mask:
    """Return, for each row, whether the stage before it has no end of its own."""
    onsets = np.asarray(rows.onsets)
    labels = np.array(rows.labels, dtype=object)
    named = np.flatnonzero(scored | unknown)
    in_order = labels[named[np.argsort(onsets[named], kind="stable")]]
    # Without the unknown rows, states that take turns can look like epochs that repeat.
    if not scored.any() or (step and np.any(in_order[1:] == in_order[:-1])):
        return np.zeros(len(onsets), dtype=bool)
    order = np.flatnonzero(scored)[np.argsort(onsets[scored], kind="stable")]
    stage_before = order[np.maximum(onsets[order].searchsorted(onsets) - 1, 0)]
    return ~has_duration[stage_before]


def _epoch_step(onsets: Floats, labels: Any) -> float | None:
    """Return the epoch length in seconds if the file has a row for every epoch, else None.

    A list of changes has irregular steps, or never repeats a label.
    """
    order = np.argsort(onsets, kind="stable")
    steps = np.diff(onsets[order])
    repeats = labels[order][1:] == labels[order][:-1]
    if not np.any(steps > SLACK):
        return None
    steps, repeats = steps[steps > SLACK], repeats[steps > SLACK]
    usual = float(np.sort(steps)[(len(steps) - 1) // 2])  # the lower median, which is a real step
    regular = np.abs(steps - usual) <= SLACK
    is_epoch = usual <= 2 * USUAL_EPOCH and regular.mean() >= 0.5 and np.any(regular & repeats)
    return round(usual, 3) if is_epoch else None


def _takes_place_of_epoch(onsets: Floats, durations: Floats, scored: Mask, epoch: float) -> Mask:
    """Return which rows lie in unscored time and are timed as an epoch would be.

    Such a row lies on the grid of epochs, or goes on where a scored stage ends.
    """
    if not scored.any():
        return np.isfinite(onsets)
    order = np.argsort(onsets[scored])
    starts = onsets[scored][order]
    ends = np.maximum.accumulate(starts + np.nan_to_num(durations[scored][order], nan=2 * SLACK))
    before = starts.searchsorted(onsets + SLACK) - 1  # the last stage that has begun, or -1
    covered = (before >= 0) & (onsets < ends[before] - SLACK)

    def is_whole(seconds: Floats) -> Mask:
        return np.asarray(np.abs(seconds - epoch * np.round(seconds / epoch)) <= SLACK)

    lasts_epochs = is_whole(durations) | (np.isnan(durations) & np.isnan(durations[scored]).all())
    on_grid = is_whole(onsets - starts[np.maximum(before, 0)]) & lasts_epochs
    following = starts[np.minimum(before + 1, len(starts) - 1)]
    fills = np.abs(onsets + durations - following) <= SLACK
    continues = (np.abs(onsets - ends[before]) <= SLACK) & ((durations >= epoch) | fills)
    return (on_grid | continues) & ~covered


def _refuse_other_units(onsets: Floats, durations: Floats) -> None:
    """Raise InputError if the sorted onsets or the durations are plainly not in seconds."""
    steps = np.diff(onsets)
    if len(steps) and np.median(steps) < 1 - SLACK:
        raise InputError(
            "the stages are less than a second apart, so their onsets are not seconds. Put the "
            "unit in the title, as in `onset (min)`."
        )
    if len(steps) > 3 and len(durations) and 5 * np.median(durations) < np.median(steps):
        raise InputError(
            "the stages last far less than the time between them, so onsets and durations are "
            "not in one unit. Give both in seconds."
        )
