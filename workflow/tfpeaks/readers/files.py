"""Opening other people's files: every failure becomes a refusal that names the file."""

import codecs
import hashlib
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tfpeaks.core.errors import InputError, closest, concerning

PathLike = str | os.PathLike[str]

LARGEST_TEXT = 50 * 2**20  # bytes of a sheet or a scoring file
MOST_ROWS = 1_250_000  # of a sheet or a scoring: 14 days in epochs of a second
MOST_CELLS = 5_000_000
_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# Control characters that no text file holds. Tabs, line ends and DOS's end mark are allowed.
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")


def missing_file_problem(path: Path) -> str | None:
    """Return a message that says why `path` is no file, or None if the file exists."""
    if os.path.isfile(path):
        return None
    if os.path.isdir(path):
        return "this is a folder. Name a file in it."
    if os.path.islink(path):
        return (
            f"this is a link to '{os.readlink(path)}', which is missing. In a DataLad or git-annex "
            "data set, fetch the file with `datalad get` or `git annex get`."
        )
    try:
        names = {name.lower(): name for name in os.listdir(path.parent)}
    except (OSError, ValueError):
        names = {}
    similar = closest(path.name, names, cutoff=0.8)
    return "no such file. " + (
        f"Did you mean '{names[similar]}'?" if similar else "Check the path."
    )


@contextmanager
def reading(path: PathLike) -> Iterator[Path]:
    """Yield the path of an existing file that is not empty, with `~` expanded.

    Inside the block, an OSError becomes an InputError, and every InputError names the file.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not this {type(path).__name__}.")
    file = Path(os.path.expanduser(path))
    with concerning(file):
        if problem := missing_file_problem(file):
            raise InputError(problem)
        try:
            if file.stat().st_size == 0:
                raise InputError("the file is empty. Copy or export it again.")
            yield file
        except OSError as error:
            raise InputError(f"cannot be read ({error.strerror}). Check its permissions.") from None


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Turn whatever another library's parser raises inside the block into an InputError.

    `kind` names the format in the message. The parser's own messages and warnings are withheld, as
    they may quote a header with the patient's name.
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, ImportError):
        raise
    except FileNotFoundError:
        raise InputError(
            f"a file that belongs to this {kind} is missing. Copy or fetch them all."
        ) from None
    except Exception as error:
        raise InputError(
            f"this is not a sound {kind} ({type(error).__name__}). Export it again."
        ) from None


def first_bytes(path: Path, count: int) -> bytes:
    """Return the file's first `count` bytes, or all of a shorter file."""
    with path.open("rb") as file:
        return file.read(count)


def encoding_of(content: bytes) -> str:
    """Return the name of the likeliest encoding of these bytes.

    A byte-order mark decides first. Then come UTF-16, known by its zeros, UTF-8, and Windows'
    Western code page.
    """
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:400]
    for zeros, encoding in [(start[1::2], "utf-16-le"), (start[::2], "utf-16-be")]:
        if zeros.count(0) > 0.7 * len(zeros):
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(content)  # it may end mid-character
    except UnicodeDecodeError:
        text = content.decode("utf-8", errors="replace")
        undecodable = text.count("\ufffd")
        outside_ascii = len(text) - len(text.encode("ascii", errors="ignore"))
        if 2 * undecodable > outside_ascii:
            return "cp1252"  # else it is UTF-8 with a stray byte
    return "utf-8"


def decoded(content: bytes) -> str:
    """Return the bytes as text with Unix line ends, or raise InputError if they are binary."""
    text = content.decode(encoding_of(content), errors="replace").rstrip("\0\x1a")
    if _CONTROL.search(text):
        raise InputError(
            "this is neither text nor a binary format that can be read here. Export it in one of "
            "the formats of docs/inputs.md."
        )
    return re.sub(r"\r+\n|\r", "\n", text).replace("\ufeff", "")


def small_file(path: Path) -> bytes:
    """Return all bytes of a sheet or a scoring, or raise InputError if it exceeds 50 MB."""
    if path.stat().st_size > LARGEST_TEXT:
        raise InputError(
            f"the file is larger than {LARGEST_TEXT >> 20} MB, the limit for a sheet or a scoring. "
            "Check that it is the right one."
        )
    return path.read_bytes()


def checksum(path: Path) -> dict[str, str | int]:
    """Return the SHA-256 digest of the whole file as `sha256`, and its size as `bytes`."""
    with reading(path), path.open("rb") as file:
        return {"sha256": hashlib.file_digest(file, "sha256").hexdigest(), "bytes": file.tell()}
