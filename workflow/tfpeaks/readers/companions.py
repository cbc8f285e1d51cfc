"""The other files that belong to a header, and that a run must watch and checksum with it."""

import glob
import re
from contextlib import suppress
from pathlib import Path

from tfpeaks.core.errors import InputError
from tfpeaks.readers.files import encoding_of, small_file
from tfpeaks.readers.matlab import open_matlab


def header_text(path: Path) -> str:
    content = small_file(path)
    return content.decode(encoding_of(content), errors="replace").replace("\r", "")


def brainvision_file(path: Path, header: str, key: str) -> Path | None:
    named = re.search(rf"(?im)^{key}\s*[=:](.+)$", header)
    return path.parent / named[1].strip().replace("$b", path.stem) if named else None


def with_companions(path: Path) -> list[Path]:
    others = [path.with_name(f"{path.stem}_description.txt")]
    with suppress(InputError, OSError):  # the job that reads it will say why
        others += _data_files(path)
    return list(dict.fromkeys([path, *filter(Path.is_file, others)]))


def _data_files(path: Path) -> list[Path]:
    suffix = path.suffix.lower()
    if suffix == ".vhdr":
        named = (brainvision_file(path, header_text(path), k) for k in ("DataFile", "MarkerFile"))
        return [*map(path.with_suffix, [".eeg", ".dat", ".vmrk"]), *filter(None, named)]
    if suffix == ".vmrk":
        data = brainvision_file(path, header_text(path), "DataFile") or path
        return [own.with_suffix(ending) for own in (path, data) for ending in (".vhdr", ".vmrk")]
    if suffix == ".set":
        # Opening a set that holds its own samples takes long, and one beside no .fdt must.
        header = open_matlab(path) if any(path.parent.glob("*.[fF][dD][tT]")) else None
        names = (
            [text for key in ("data", "EEG.data") for text in header.texts(key)] if header else []
        )
        return [path.with_suffix(".fdt"), *(path.parent / name for name in names)]
    if suffix == ".fif":  # MNE splits what exceeds 2 GB
        parts = glob.escape(path.stem) + "-[0-9]*.fif"
        bids = glob.escape(path.name).replace("_split-01_", "_split-[0-9]*_")
        return sorted({*path.parent.glob(parts), *path.parent.glob(bids)})
    return []
