"""Which channel counts as central: the one that `init` proposes, and that a model stages from."""

import re
from collections.abc import Sequence

from tfpeaks.readers.signals.channels import plain_label

# Both match labels as `plain_label` writes them.
_FROM_CENTRAL = re.compile(r"c[34z](\D.*)?")  # C3, C3-M2, C3M2
_TO_CENTRAL = re.compile(r".*-c[34z]")  # Fpz-Cz, PSG_C3


def central_channel(labels: Sequence[str]) -> str | None:
    """Return the first label that begins with C3, C4 or Cz; else the first that ends with one."""
    for pattern in (_FROM_CENTRAL, _TO_CENTRAL):
        for label in labels:
            if pattern.fullmatch(plain_label(label)):
                return label
    return None
