"""Tell text in Windows' Western code page from text that only decodes as such.

Any bytes are valid there, so Cyrillic, Chinese, Japanese or Korean turn into Latin letters and
signs without an error. But those never look like Western words.
"""

import re

from tfpeaks.readers.files import encoding_of

_OTHERS = {
    "cp1251": "Cyrillic",
    "gbk": "Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
    "cp1250": "Central European",
}
_ACCENTED = "À-ÖØ-öø-ÿŒœŠšŽž"
# A run of letters with at least one character outside ASCII: `Müller`, `µV`, `Ïðèâåò`.
_WORD = re.compile(r"[A-Za-z]*(?:[^\0-\x7f\xa0][A-Za-z]*)+")
# Latin letters with Western punctuation (`«Éveil»`, `l’été`), a unit (`µV`, `°C`) or a sign (`±`).
_WESTERN = re.compile(
    rf"[«“„‘¿¡]?(?:[A-Za-z{_ACCENTED}]+(?:[’´–—·][A-Za-z{_ACCENTED}]+)*)[»”“’…®™°ºª²³]?"  # noqa: RUF001
    r"|[µ°][A-Za-z]{0,4}|[±×÷–—€£§©®«»“”‘’•·…½¼¾²³ºª‰]"  # noqa: RUF001
)
_SHORT_WORDS = {"à", "é", "è", "å", "ø", "ö", "ô", "ó", "á", "í", "ça", "çà"}
REMEDY = "Save it again with the encoding UTF-8 (in Excel: CSV UTF-8), or as .xlsx."


def _is_western(word: str) -> bool:
    """Return whether a word is plausible in a Western language, as `Müller` is."""
    if not _WESTERN.fullmatch(word):
        return False
    if not re.search(f"[{_ACCENTED}]", word) or word.lower() in _SHORT_WORDS:
        return True
    return bool(re.search("[A-Za-z]", word)) and not re.search(f"[{_ACCENTED}]{{4}}", word)


def unusual_words(text: str) -> list[str]:
    """Return the words of the text that hold a character outside ASCII."""
    return _WORD.findall(text)


def encoding_problem(content: bytes, text: str) -> str | None:
    """Return a message if `text` looks garbled by a wrong encoding, and otherwise None.

    `text` is all or part of the decoded `content`.
    """
    if text.isascii():
        return None
    western = encoding_of(content) == "cp1252"
    garbled = [w for w in unusual_words(text) if "\ufffd" in w or (western and not _is_western(w))]
    if not garbled:
        return None
    possible = [f"{name} ({script})" for name, script in _OTHERS.items() if _decodes(content, name)]
    others = f", or is in {' or '.join(possible)}" if possible else ""
    return (
        f"the encoding is neither sound UTF-8 nor Western (cp1252): {garbled[0][:30]!r} is "
        f"garbled. The file has a stray byte there{others}. {REMEDY}"
    )


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
