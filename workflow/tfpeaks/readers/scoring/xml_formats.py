"""Scorings in the XML formats of NSRR, Profusion, Wonambi and Philips (RML)."""

import math
import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from xml.etree.ElementTree import Element

from tfpeaks.core.cells import number
from tfpeaks.core.errors import InputError, listing, warn
from tfpeaks.core.hypnogram import Origin
from tfpeaks.core.stages import SCORED, stage_of_word
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.readers.files import MOST_ROWS, parsing
from tfpeaks.readers.scoring.errors import StageColumnNeededError
from tfpeaks.readers.scoring.rows import Rows, timed_rows

POOR_SIGNAL = "poor signal"  # the label that Wonambi's poor epochs get
CYCLE = "cycle"  # the label that Wonambi's sleep cycles get
# The root element tells the formats apart.
NSRR = "PSGAnnotation"
PROFUSION = "CMPStudyConfig"
WONAMBI = "annotations"
PHILIPS = "PatientStudy"


def parse_xml(text: str) -> Element:
    """Return the root element, without namespaces in any tag.

    Raise InputError if the XML is damaged, too large, declares entities or is of an unknown format.
    """
    from defusedxml.ElementTree import fromstring

    if "<!ENTITY" in text or text.count("<") - text.count("</") > MOST_ROWS:
        raise InputError(
            f"the XML declares entities, or is beyond the limit of {MOST_ROWS:,} elements. Export "
            "the scoring again."
        )
    with parsing("XML file"):
        root: Element = fromstring(re.sub(r"\A\s*<\?xml.*?\?>", "", text).lstrip())
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag not in (NSRR, PROFUSION, WONAMBI, PHILIPS):
        raise InputError(
            "this XML is not from NSRR, Profusion, Wonambi or Philips. Export a table instead."
        )
    return root


def xml_stages(root: Element, rater: str | None) -> Rows:
    """Return the stages as rows, with the file's events if those can be read.

    `rater` chooses among the raters of a Wonambi file.
    """
    rows = _stages(root, rater)
    with suppress(InputError):  # a damaged event must not cost the stages
        return replace(rows, events=xml_events(root))
    return rows


def _stages(root: Element, rater: str | None) -> Rows:
    if root.tag == PHILIPS:
        return _philips_stages(root)
    if root.tag == WONAMBI:
        epochs = _rater(root, rater).iterfind("stages/epoch")
        return timed_rows((*_span(epoch, "epoch"), _text(epoch, "stage")) for epoch in epochs)
    if root.tag == PROFUSION:
        stages = [(stage.text or "").strip() for stage in root.iterfind("SleepStages/SleepStage")]
        return Rows(stages, epoch_seconds=number(_text(root, "EpochLength")), codes="rk")
    events = list(root.iter("ScoredEvent"))
    typed = [event for event in events if _text(event, "EventType").lower().startswith("stage")]
    return replace(
        _scored_events(typed or events), epoch_seconds=number(_text(root, "EpochLength"))
    )


def xml_events(root: Element) -> Rows:
    """Return the file's events as rows. Wonambi's include bookmarks, poor epochs and cycles."""
    if root.tag == PHILIPS:
        return _philips_events(root)
    if root.tag != WONAMBI:
        return _scored_events(list(root.iter("ScoredEvent")))
    entries = [
        (*_span(event, "event"), kind.get("type", ""))
        for kind in root.iter("event_type")
        for event in kind.iterfind("event")
    ]
    entries += [
        (*_span(mark, "bookmark"), _text(mark, "bookmark_name")) for mark in root.iter("bookmark")
    ]
    poor = [epoch for epoch in root.iter("epoch") if _text(epoch, "quality") == "Poor"]
    entries += [(*_span(epoch, "epoch"), POOR_SIGNAL) for epoch in poor]
    for cycles in root.iter("cycles"):
        starts = _sorted_times(cycles, "cyc_start")
        ends = _sorted_times(cycles, "cyc_end")
        for start in starts:  # a cycle ends at the next mark of either kind
            end = min((mark for mark in starts + ends if mark > start), default=math.nan)
            entries.append((start, end - start, CYCLE))
    return timed_rows(entries)


def _sorted_times(parent: Element, tag: str) -> list[float]:
    return sorted(_number(mark.text or "", tag) for mark in parent.iterfind(tag))


def _scored_events(events: list[Element]) -> Rows:
    return timed_rows(
        (
            _number(_text(event, "Start"), "Start"),
            _number(_text(event, "Duration") or "0", "Duration"),
            _text(event, "EventConcept") or _text(event, "Name"),
        )
        for event in events
    )


def _philips_stages(root: Element) -> Rows:
    """Return the user's staging as rows, or else with a warning the machine's.

    Each stage holds until the next, and the last to the end of the session.
    """
    stages = root.findall(".//UserStaging//Stage")
    if not any(stage_of_word(stage.get("Type", "")) in SCORED for stage in stages):
        stages = root.findall(".//MachineStaging//Stage")
        if any(stage_of_word(stage.get("Type", "")) in SCORED for stage in stages):
            warn(
                WarningKind.MACHINE_STAGING,
                "no person has staged this file, so the machine's staging was used.",
            )
    starts = sorted((_number(s.get("Start", ""), "Start"), s.get("Type", "")) for s in stages)
    end = number(_text(root, ".//Session/Duration")) or math.nan
    last_end = end if starts and end > starts[-1][0] else math.nan
    ends = [start for start, _ in starts[1:]] + [last_end]
    entries = (
        (start, stop - start, word) for (start, word), stop in zip(starts, ends, strict=False)
    )
    return timed_rows(entries, _philips_origin(root))


def _philips_events(root: Element) -> Rows:
    entries = [
        (
            _number(event.get("Start", ""), "Start"),
            _number(event.get("Duration", "0"), "Duration"),
            event.get("Type", ""),
        )
        for event in root.iterfind(".//ScoringData//Event")
    ]
    for name in ("LightsOff", "LightsOn"):
        if seconds := number(_text(root, f".//{name}")):
            entries.append((seconds, 0.0, name))
    return timed_rows(entries, _philips_origin(root))


def _philips_origin(root: Element) -> Origin:
    with suppress(ValueError):
        start = datetime.fromisoformat(_text(root, ".//Session/RecordingStart"))
        return Origin((start.replace(tzinfo=None),))
    return Origin()


def _rater(root: Element, name: str | None) -> Element:
    """Return the Wonambi rater with this name, or else the file's only rater."""
    raters = {rater.get("name", ""): rater for rater in root.iterfind("rater")}
    if name in raters:
        return raters[name]
    if len(raters) != 1:
        raise StageColumnNeededError(
            f"the file has {len(raters)} raters: {listing(raters)}. Choose one with `stage_column`."
        )
    return next(iter(raters.values()))


def _span(element: Element, prefix: str) -> tuple[float, float]:
    """Return the onset and the duration, in seconds, of a Wonambi epoch, event or bookmark."""
    start, end = (_number(_text(element, f"{prefix}_{tag}"), tag) for tag in ("start", "end"))
    return start, end - start


def _text(element: Element, tag: str) -> str:
    return (element.findtext(tag) or "").strip()


def _number(text: str, name: str) -> float:
    value = number(text.strip())
    if value is None:
        raise InputError(f"an entry's {name} is missing or not a number. Export the scoring again.")
    return value
