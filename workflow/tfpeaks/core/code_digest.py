"""Digests of source code, which tell Snakemake and numba when their stored work is stale."""

import hashlib
import re
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parent.parent
# The library imports itself only in this form, also inside functions. A test holds it to that.
_IMPORT = re.compile(r"^\s*from tfpeaks\.([\w.]+) import ", re.MULTILINE)
_NO_BEARING_ON_RESULTS = {"core.version"}


@cache
def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8")


@cache
def _imported_by(path: Path) -> set[Path]:
    modules = set(_IMPORT.findall(_text(path))) - _NO_BEARING_ON_RESULTS
    return {PACKAGE.joinpath(*module.split(".")).with_suffix(".py") for module in modules}


def sources_of(path: Path) -> set[Path]:
    """Return a source file and every library module that it imports, directly or not."""
    found, pending = {path}, [path]
    while pending:
        new = _imported_by(pending.pop()) - found
        found |= new
        pending += new
    return found


@cache
def code_digest(path: Path) -> str:
    """Return a digest of the text of `path` and all that it imports, wherever they lie."""
    texts = sorted(_text(source) for source in sources_of(path))
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:16]
