"""What bare numbers mean. It differs between labs, so it is never guessed."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from tfpeaks.core.cells import number
from tfpeaks.core.errors import InputError, spelling_hint
from tfpeaks.core.stages import STAGES, UNSCORED, stage_of_word

IGNORE = "ignore"  # in a mapping: this label is an event, not a stage
# The stages of 0, 1, 2 and so on, and whether negative numbers are unscored.
_SCHEMES: dict[str, tuple[list[str | None], bool]] = {
    "aasm": (["W", "N1", "N2", "N3", "REM", None, *[UNSCORED] * 4], True),
    "rk": (["W", "N1", "N2", "N3", "N3", "REM", *[UNSCORED] * 4], True),
    "dynamo": ([UNSCORED, "N3", "N2", "N1", "REM", "W", UNSCORED], False),
    "dreams": (["N3", "N3", "N2", "N1", "REM", "W"], True),
}
ADVICE = (
    "Set `stage_codes` to aasm (0 W, 1 N1, 2 N2, 3 N3, 4 REM), rk (0 W, 1 N1, 2 N2, 3 and 4 N3, "
    "5 REM), dynamo (1 N3, 2 N2, 3 N1, 4 REM, 5 W), dreams (as dynamo, and 0 N3), or a mapping "
    "such as `0=W, 1=N1`."
)


def _key(label: object) -> str:
    """Return a label in the form in which it is looked up, so that `2.0` equals `2`."""
    value = number(str(label).strip())
    if value is None:
        return str(label).strip().casefold()
    return f"{value + 0:g}"  # adding 0 turns -0 into 0


@dataclass(frozen=True)
class Codes:
    """The stage, or IGNORE, that each number or word of a scoring stands for."""

    stages: dict[str, str]
    negative_is_unscored: bool = False

    def stage_of(self, label: str) -> str | None:
        """Return the label's stage or IGNORE, or None if the codes do not cover the label."""
        if self.negative_is_unscored and (number(label) or 0) < 0:
            return UNSCORED
        return self.stages.get(_key(label))


def parse_codes(codes: Any) -> Codes:
    """Return the codes of a scheme's name, a mapping, or a mapping typed as `0=W, 1=N1`."""
    if isinstance(codes, Mapping):
        pairs = list(codes.items())
    elif re.search("[=:]", text := str(codes).strip().strip("{}")):
        # Without commas or semicolons, pairs end at spaces that touch no `=` or `:`: `0 = W 1=N1`.
        between_pairs = r"[,;]" if re.search("[,;]", text) else r"(?<![=:\s])\s+(?![=:\s])"
        parts = re.split(between_pairs, text)
        pairs = [_pair(part) for part in parts if part.strip()]
    elif (name := text.lower().replace("&", "").replace("-", "")) in _SCHEMES:
        stages, negative = _SCHEMES[name]
        return Codes({str(code): stage for code, stage in enumerate(stages) if stage}, negative)
    else:
        raise InputError(f"stage_codes {codes!r} is unknown. {spelling_hint(text, _SCHEMES)}")

    mapping: dict[str, str] = {}
    for code, word in pairs:
        stage = IGNORE if str(word).lower() == IGNORE else stage_of_word(str(word))
        if stage is None:
            raise InputError(
                f"stage_codes gives {code} the stage {word!r}. Write the code first, and then one "
                f"of {', '.join(STAGES)}."
            )
        if mapping.setdefault(_key(code), stage) != stage:
            raise InputError(f"stage_codes gives {code} two stages. Keep one.")
    return Codes(mapping)


def _pair(text: str) -> tuple[str, str]:
    code, _, stage = text.replace(":", "=").rpartition("=")
    return code.strip(" '\""), stage.strip(" '\"")
