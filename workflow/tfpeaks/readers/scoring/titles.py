"""What the title of a column says about it, in English, French, German or Spanish."""

import re
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from tfpeaks.core.stages import fold, stage_of_word


class Role(Enum):
    """What a column of a scoring table holds."""

    ONSET = auto()
    CLOCK = auto()  # an onset that is certainly a time of day
    ELAPSED = auto()  # an onset that is certainly not
    STOP = auto()
    DURATION = auto()
    EPOCH = auto()
    DATE = auto()
    STAGE = auto()
    LABEL = auto()
    SCORER = auto()
    OTHER = auto()  # known, and of no use here


# Separated by spaces, and as `fold` writes them: `Start Time` is `starttime`.
_TITLES = {
    Role.ONSET: "onset onsettime start starttime begin begintime from time times t timestamp "
    "datetime utc timeutc utctime timestamputc datetimeutc seconds sec secs stagetimes stagetime "
    "epochstart eventstart debut temps beginn "
    "anfang startzeit zeit inicio comienzo tiempo",
    Role.CLOCK: "clock clocktime timeofday realtime absolutetime heure heurededebut uhrzeit hora "
    "horadeinicio horainicio",
    Role.ELAPSED: "elapsed elapsedtime timeelapsed relativetime recordingonset timefromstart "
    "starttimerelativetototalrecording",
    Role.STOP: "stop stoptime end endtime offset to epochend eventend fin heuredefin ende endzeit "
    "horafin horadefin",
    Role.DURATION: "duration dur length duree dauer duracion",
    Role.EPOCH: "epoch epochs epochnumber epochno epochnr epochnum epochindex epochid startepoch "
    "epoque epoche epoca page",
    Role.DATE: "date day datum fecha",
    Role.LABEL: "event events eventname eventtype annotation annotations description trialtype "
    "label labels class type value name state code comment marker evenement ereignis evento",
    Role.SCORER: "scorer scorers scorerid scorername scoredby rater raterid ratername annotator "
    "reviewer expert technician tech auswerter scoreur evaluador",
    Role.OTHER: "instance channel channels meta position bodyposition location sample begsample "
    "endsample subject sex gender side index id",
}
_ROLE_OF_TITLE = {title: role for role, titles in _TITLES.items() for title in titles.split()}
_STAGE_TITLE = re.compile("stag|stade|stadi|etapa|fase|phase|hypno|hipno|scor|sleep|schlaf")
_NOT_A_STAGE_TITLE = re.compile("prob|conf|quality")
_SECONDS_PER = {
    1e-3: "ms msec millisecond milliseconds",
    1.0: "s sec secs second seconds sek sekunden seg segundos secondes hhmmss hms",
    60.0: "min mins minute minutes minuten minutos",
    3600.0: "h hr hrs hour hours",
    0.0: "sample samples points epoch epochs",  # cannot be turned into seconds
}
_SCALE_OF_UNIT = {unit: scale for scale, units in _SECONDS_PER.items() for unit in units.split()}
# A title and what may be its unit: `Onset (min)`, `Time [s]`, `duration_ms`, `Start in sec`.
_WITH_UNIT = re.compile(r"(.+?)(?:\s*[\[(](.*)[\])]|[\s_./-]+(?:in[\s_])?([a-zA-Z]+))")


class Title(NamedTuple):
    """What a title says about its column. The role is None for an unknown title."""

    role: Role | None
    scale: float = 1.0  # seconds per unit; 0 if the unit cannot be turned into seconds


def scale_of_unit(text: str) -> float | None:
    """Return the seconds in a unit such as `min`: 0 for samples or epochs, None if unknown."""
    return _SCALE_OF_UNIT.get(fold(text))


@lru_cache(maxsize=4096)
def meaning_of(title: str) -> Title:
    """Return the role and the scale of a column with this title, such as `Onset (min)`."""
    word = fold(title)
    if len(title) > 60 or title.endswith(":") or stage_of_word(title):
        return Title(None)
    if word in _ROLE_OF_TITLE:
        return Title(_ROLE_OF_TITLE[word])
    if word in ("minutes", "hours"):
        return Title(Role.ONSET, _SCALE_OF_UNIT[word])
    match = _WITH_UNIT.fullmatch(title)
    if match and fold(match[1]) in _ROLE_OF_TITLE:
        role = _ROLE_OF_TITLE[fold(match[1])]
        scale = scale_of_unit(match[2] or match[3] or "")
        if scale is not None or match[2] is not None:
            return Title(role, 1.0 if scale is None else scale)
    if _STAGE_TITLE.search(word) and not _NOT_A_STAGE_TITLE.search(word):
        return Title(Role.STAGE)
    return Title(None)


def is_title(cell: str) -> bool:
    """Return whether the cell is a known title of a scoring table's column."""
    return meaning_of(cell).role is not None
