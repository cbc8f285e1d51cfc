"""Linear derivations as users write them: `C3-M2`, `C3-(M1+M2)/2`, `0.5*F3 + 0.5*F4`.

Labels themselves hold hyphens, slashes and brackets, as `EEG C3-Ref` and `EEG(sec)` do. So no text
is split into tokens beforehand. Each piece is first looked up as a label, and else cut at each
operator in turn, until all its parts are labels.
"""

import re
from collections.abc import Callable, Iterator
from functools import cache

Weights = dict[int, float]  # of each stored channel, by its index
Finder = Callable[[str], int | None]  # gives the index of the channel that has a label

LONGEST = 1000  # characters; the work grows with the square of the length
SIGNS = {"+": 1.0, "-": -1.0, "−": -1.0, "–": -1.0, ":": -1.0}  # some systems write `C3:M2`
_NUMBER = r"\d+\.?\d*|\.\d+"
_TIMES_FIRST = re.compile(rf"({_NUMBER})\s*[*×]\s*(.+)")
_TIMES_OR_OVER_LAST = re.compile(rf"(.+)([*×/])\s*({_NUMBER})")


def weights_of(text: str, find: Finder) -> Weights | None:
    """Return the weights that a derivation means, or None if it is none or comes to nothing.

    Where it can be read in several ways, the way with the fewest terms wins.
    """

    @cache
    def terms_of_sum(text: str) -> tuple[Weights, ...] | None:
        """Return the signed terms of a text that begins with a sign."""
        best = None
        for stop in _ends_of_terms(text):
            if (first := product(text[1:stop].strip())) is None:
                continue
            rest = terms_of_sum(text[stop:]) if stop < len(text) else ()
            if rest is not None and (best is None or 1 + len(rest) < len(best)):
                best = (scaled(first, SIGNS[text[0]]), *rest)
        return best

    def total(text: str) -> Weights | None:
        terms = terms_of_sum(text if text.startswith(("+", "-", "−", "–")) else f"+{text}")
        return None if terms is None else summed(*terms)

    @cache
    def product(text: str) -> Weights | None:
        if not text or text[0] in SIGNS or text[-1] in SIGNS:
            return None
        if (index := find(text)) is not None:
            return {index: 1.0}
        if (match := _TIMES_FIRST.fullmatch(text)) and (weights := product(match[2])):
            return scaled(weights, float(match[1]))
        if (match := _TIMES_OR_OVER_LAST.fullmatch(text)) and float(match[3]):
            factor = 1 / float(match[3]) if match[2] == "/" else float(match[3])
            weights = product(match[1].strip())
            return weights and scaled(weights, factor)
        return total(text[1:-1].strip()) if text[0] + text[-1] == "()" else None

    if len(text) > LONGEST or text.count("(") > 20:
        return None
    return total(text.strip()) or None


def _ends_of_terms(text: str) -> Iterator[int]:
    """Yield the place of each sign outside brackets but the first, and then the text's end."""
    depth = 0
    for place, character in enumerate(text):
        depth += {"(": 1, ")": -1}.get(character, 0)
        if place and depth == 0 and character in SIGNS:
            yield place
    yield len(text)


def scaled(weights: Weights, factor: float) -> Weights:
    """Return the weights times a factor."""
    return {index: factor * weight for index, weight in weights.items()}


def summed(*terms: Weights) -> Weights:
    """Return the sum of the terms, without the channels that cancel out."""
    total: Weights = {}
    for term in terms:
        for index, weight in term.items():
            total[index] = total.get(index, 0.0) + weight
    return {index: weight for index, weight in total.items() if abs(weight) > 1e-9}
