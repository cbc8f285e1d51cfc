"""Names of folders in results/, made from what users typed."""

import hashlib
import re
import unicodedata

LONGEST_NAME = 120  # bytes; file systems allow 255, and Snakemake builds longer names on it


def name_problem(name: str) -> str | None:
    """Return why a name cannot be a recording's, or None if it can."""
    if re.search(r"[/\\\x00-\x1f]", name) or name.startswith("."):
        return (
            f"the name {name!r} cannot be a folder in results/. Choose one without slashes or line "
            "breaks that does not begin with a dot."
        )
    return None


def recording_folder(name: str) -> str:
    """Return the name itself, unless a shell, a scheduler or Snakemake would interpret it."""
    is_plain = re.fullmatch(r"\w[\w .+@()-]*", name) and len(name.encode()) <= LONGEST_NAME
    return name if is_plain else _simplified(name) + _fingerprint(name)


def channel_folder(label: str) -> str:
    """Return a label's folder, such as `EEG_Fpz_Cz`. Other scripts are told apart by a digest."""
    simple = _simplified(label)
    return simple if simple != "_" and label.isascii() else simple + _fingerprint(label)


def _simplified(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^\w+-]+", "_", letters).strip("_").lstrip("+-")[:60] or "_"


def _fingerprint(text: str) -> str:
    return "-" + hashlib.sha256(text.encode()).hexdigest()[:6]


def is_simulated(path: str) -> bool:
    """Return whether a path is one of the demo's files, which a rule makes."""
    return bool(re.fullmatch(r"results/simulated/[a-z]+\d+_night\d+(\.edf|_\w+\.tsv)", path))
