"""NSRR, Profusion and Wonambi XML."""

import math
import re
from dataclasses import replace
from xml.etree.ElementTree import Element

from tfpeaks.cells import number
from tfpeaks.errors import InputError, listing
from tfpeaks.io.files import parsing
from tfpeaks.io.scoring.rows import Rows, timed_rows

POOR_SIGNAL = "poor signal"
CYCLE = "cycle"
MOST_ELEMENTS = 2_000_000


def parse_xml(text: str) -> Element:
    from defusedxml.ElementTree import fromstring

    if "<!ENTITY" in text or text.count("<") > 2 * MOST_ELEMENTS:
        raise InputError("the XML declares entities or is too large. Export the scoring again.")
    with parsing("XML file"):
        root: Element = fromstring(re.sub(r"\A\s*<\?xml.*?\?>", "", text).lstrip())
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag not in ("PSGAnnotation", "CMPStudyConfig", "annotations"):
        raise InputError(
            "this XML is not from NSRR, Profusion or Wonambi. Export the scoring as a table."
        )
    return root


def xml_stages(root: Element, rater: str | None) -> Rows:
    if root.tag == "annotations":
        epochs = _rater(root, rater).iterfind("stages/epoch")
        return timed_rows((*_span(epoch, "epoch"), _text(epoch, "stage")) for epoch in epochs)
    if root.tag == "CMPStudyConfig":
        stages = [(stage.text or "").strip() for stage in root.iterfind("SleepStages/SleepStage")]
        return Rows(stages, epoch_seconds=number(_text(root, "EpochLength")), codes="rk")
    events = list(root.iter("ScoredEvent"))
    typed = [event for event in events if _text(event, "EventType").lower().startswith("stage")]
    return replace(
        _scored_events(typed or events), epoch_seconds=number(_text(root, "EpochLength"))
    )


def xml_events(root: Element) -> Rows:
    if root.tag != "annotations":
        return _scored_events(list(root.iter("ScoredEvent")))
    entries = [
        (*_span(event, "event"), kind.get("type", ""))
        for kind in root.iter("event_type")
        for event in kind.iterfind("event")
    ]
    poor = [epoch for epoch in root.iter("epoch") if _text(epoch, "quality") == "Poor"]
    entries += [(*_span(epoch, "epoch"), POOR_SIGNAL) for epoch in poor]
    for cycles in root.iter("cycles"):
        starts, ends = (
            sorted(_number(mark.text or "", name) for mark in cycles.iterfind(name))
            for name in ("cyc_start", "cyc_end")
        )
        for start in starts:  # a cycle ends at the next mark of either kind
            end = min((mark for mark in starts + ends if mark > start), default=math.nan)
            entries.append((start, end - start, CYCLE))
    return timed_rows(entries)


def _scored_events(events: list[Element]) -> Rows:
    return timed_rows(
        (
            _number(_text(event, "Start"), "Start"),
            _number(_text(event, "Duration") or "0", "Duration"),
            _text(event, "EventConcept") or _text(event, "Name"),
        )
        for event in events
    )


def _rater(root: Element, name: str | None) -> Element:
    raters = {rater.get("name", ""): rater for rater in root.iterfind("rater")}
    if name in raters:
        return raters[name]
    if len(raters) != 1:
        raise InputError(
            f"the file has {len(raters)} raters: {listing(raters)}. Choose one with `stage_column`."
        )
    return next(iter(raters.values()))


def _span(element: Element, prefix: str) -> tuple[float, float]:
    start, end = (_number(_text(element, f"{prefix}_{tag}"), tag) for tag in ("start", "end"))
    return start, end - start


def _text(element: Element, tag: str) -> str:
    return (element.findtext(tag) or "").strip()


def _number(text: str, name: str) -> float:
    value = number(text.strip())
    if value is None:
        raise InputError(f"an entry's {name} is missing or not a number. Export the scoring again.")
    return value
