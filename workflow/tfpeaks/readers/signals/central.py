"""Which channel counts as central: the one that `init` proposes, and that a model stages from."""

import re
from collections.abc import Collection, Sequence

from tfpeaks.readers.signals.channels import plain_label
from tfpeaks.readers.signals.sensors import is_numbered, numbered_prefixes

STANDARD_DERIVATIONS = [("c3", "m2"), ("c3", "a2"), ("c4", "m1"), ("c4", "a1")]
# Both match labels as `plain_label` writes them.
_FROM_CENTRAL = re.compile(r"c[34z](\D.*)?")  # C3, C3-M2, C3M2
_TO_CENTRAL = re.compile(r".*-c[34z]")  # Fpz-Cz, PSG_C3


def standard_derivation(labels: Sequence[str]) -> str | None:
    """Return a channel like C3-M2 that a file with these labels stores or can derive, or None."""
    prefixes = numbered_prefixes(labels)
    unique = {
        plain_label(label): label
        for label in labels
        if labels.count(label) == 1 and not is_numbered(label, prefixes)
    }
    for electrode, reference in STANDARD_DERIVATIONS:
        if f"{electrode}-{reference}" in unique:
            return unique[f"{electrode}-{reference}"]
    for electrode, reference in STANDARD_DERIVATIONS:
        if electrode in unique and reference in unique:
            return f"{electrode}-{reference}".upper()
    return None


def central_channel(labels: Sequence[str], prefixes: Collection[str] = ()) -> str | None:
    """Return the first label that begins with C3, C4 or Cz; else the first that ends with one.

    `prefixes` are those of a cap that is numbered through, whose C3 is not central.
    """
    for pattern in (_FROM_CENTRAL, _TO_CENTRAL):
        for label in labels:
            if pattern.fullmatch(plain_label(label)) and not is_numbered(label, prefixes):
                return label
    return None
