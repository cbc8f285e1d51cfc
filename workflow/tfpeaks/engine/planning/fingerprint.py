"""A quick digest of a user's file, which shows a change that its modification time hides."""

import hashlib
from functools import cache
from pathlib import Path

PIECES, PIECE_BYTES = 64, 2**14


@cache
def fingerprint(path: Path) -> str:
    """Return a digest of a small file, or of the size and evenly spread pieces of a large one."""
    try:
        size = path.stat().st_size
        digest = hashlib.sha256(str(size).encode())
        with path.open("rb", buffering=0) as file:
            for start in range(0, size, max(PIECE_BYTES, size // PIECES)):
                file.seek(start)
                digest.update(file.read(PIECE_BYTES))
    except OSError:  # the job will say why
        return "unreadable"
    return digest.hexdigest()[:16]
