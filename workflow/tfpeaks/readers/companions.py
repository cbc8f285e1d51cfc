"""The other files that belong to a header, and that a run must watch and checksum with it."""

import glob
import re
from contextlib import suppress
from pathlib import Path

from tfpeaks.core.errors import InputError
from tfpeaks.readers.bids import sidecar_for
from tfpeaks.readers.files import encoding_of, small_file
from tfpeaks.readers.matlab import open_matlab


def header_text(path: Path) -> str:
    """Return the text of a BrainVision header or marker file, without carriage returns."""
    content = small_file(path)
    return content.decode(encoding_of(content), errors="replace").replace("\r", "")


def brainvision_file(path: Path, header: str, key: str) -> Path | None:
    """Return the path that a key such as `DataFile` names, or None if the key is absent.

    `header` is the text of the file at `path`. In a name, `$b` stands for that file's stem.
    """
    named = re.search(rf"(?im)^{key}\s*[=:](.+)$", header)
    return path.parent / named[1].strip().replace("$b", path.stem) if named else None


def with_companions(path: Path) -> list[Path]:
    """Return `path`, and then each existing file that is read along with it."""
    others = [path.with_name(f"{path.stem}_description.txt")]  # Visbrain's stage codes
    with suppress(InputError, OSError):  # the job that reads the file will report the error
        others += _data_files(path)
    if "_eeg." in path.name and (channels := sidecar_for(path, "channels.tsv")):
        others.append(channels)
    return list(dict.fromkeys([path, *filter(Path.is_file, others)]))


def _data_files(path: Path) -> list[Path]:
    """Return the paths at which the other parts of a recording may lie, existing or not."""
    suffix = path.suffix.lower()
    if suffix == ".vhdr":
        text = header_text(path)
        named = [brainvision_file(path, text, key) for key in ("DataFile", "MarkerFile")]
        return [*map(path.with_suffix, [".eeg", ".dat", ".vmrk"]), *filter(None, named)]
    if suffix == ".vmrk":
        data = brainvision_file(path, header_text(path), "DataFile") or path
        return [file.with_suffix(ending) for file in (path, data) for ending in (".vhdr", ".vmrk")]
    if suffix == ".set":
        # Opening a set that holds its own samples is slow. Without any .fdt file in the folder,
        # the set must be of that kind, so it is not opened.
        names: list[str] = []
        if any(path.parent.glob("*.[fF][dD][tT]")):
            header = open_matlab(path)
            names = header.texts("data") + header.texts("EEG.data")
        return [path.with_suffix(".fdt"), *(path.parent / name for name in names)]
    if suffix == ".fif":  # MNE splits what exceeds 2 GB
        parts = glob.escape(path.stem) + "-[0-9]*.fif"
        bids = glob.escape(path.name).replace("_split-01_", "_split-[0-9]*_")
        return sorted({*path.parent.glob(parts), *path.parent.glob(bids)})
    return []
