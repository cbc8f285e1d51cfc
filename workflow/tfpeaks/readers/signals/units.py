"""The many spellings of a voltage."""

import re
import unicodedata

from tfpeaks.core.errors import InputError

_TO_MICROVOLTS = {"n": 1e-3, "u": 1.0, "m": 1e3, "": 1e6}
# `âμ` is what becomes of a `µ` whose UTF-8 bytes were read as Latin-1.
_PREFIXES = {"nano": "n", "micro": "u", "mikro": "u", "μ": "u", "âμ": "u", "milli": "m"}


def _prefix(unit: str) -> str | None:
    """Return `n`, `u`, `m` or an empty string for a unit of voltage, and else None."""
    text = unicodedata.normalize("NFKC", unit).lower().replace(" ", "")
    match = re.fullmatch(r"(.*?)v(?:olts?)?", text)
    prefix = _PREFIXES.get(match[1], match[1]) if match else None
    return prefix if prefix in _TO_MICROVOLTS else None


def is_unit(text: str) -> bool:
    """Return whether the text spells nV, µV, mV or V in any known way."""
    return _prefix(text) is not None


def microvolts_per(unit: str) -> float:
    """Return the µV in one `unit`, or raise InputError if it is no unit of voltage."""
    prefix = _prefix(str(unit))
    if prefix is None:
        raise InputError(f"{unit!r} is not a unit of voltage. Use uV, mV, V or nV.")
    return _TO_MICROVOLTS[prefix]
