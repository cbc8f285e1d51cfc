"""Where channels lie: by their standard names, by one of MNE's montages, or by electrodes.tsv."""

import json
from collections.abc import Collection, Mapping, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from tfpeaks.core.arrays import Floats
from tfpeaks.core.cells import number
from tfpeaks.core.errors import InputError, concerning, spelling_hint
from tfpeaks.methods.scalp.geometry import Positions, can_be_mapped, on_unit_sphere
from tfpeaks.readers.bids import cell_of, read_bids_table
from tfpeaks.readers.files import decoded, reading, small_file
from tfpeaks.readers.signals.sensors import electrodes_of, standard_site, stored_reference

STANDARD_MONTAGES = ("spherical_1005", "standard_1005")  # the second, in an older MNE
ON_MASTOIDS = {"", "m1", "m2", "a1", "a2", "tp9", "tp10"}  # as references
# The coordinate systems of BIDS in which x points to the nose, and y to the left ear.
NOSE_ALONG_X = {"ctf", "4dbti", "kityokogawa", "eeglab", "eeglab-hj"}


def montage_problem(montage: str, folder: Path) -> str | None:
    """Return why the config's `montage` cannot be used, or None if it can."""
    try:
        named_positions(montage, folder)
    except InputError as error:
        return str(error)
    return None


def is_montage_file(montage: str) -> bool:
    """Return whether the config's `montage` names a file, and not one of MNE's montages."""
    return montage.lower().endswith((".tsv", ".csv"))


def named_positions(montage: str, folder: Path) -> Positions:
    """Return the positions of one of MNE's montages or of a file, by the electrodes' keys."""
    if is_montage_file(montage):
        return read_electrodes(folder / Path(montage).expanduser())
    from mne.channels import get_builtin_montages

    names = {name.casefold(): name for name in get_builtin_montages()}
    if montage.casefold() in ("standard_1020", "standard_1005"):  # renamed in a later MNE
        return _standard_positions()
    if montage.casefold() not in names:
        raise InputError(
            f"'{montage}' is neither one of MNE's montages nor a .tsv file. "
            f"{spelling_hint(montage, names)}"
        )
    return _builtin_positions(names[montage.casefold()])


@cache
def _builtin_positions(name: str) -> Positions:
    from mne.channels import make_standard_montage

    return _by_key(make_standard_montage(name).get_positions()["ch_pos"])


def _standard_positions() -> Positions:
    from mne.channels import get_builtin_montages

    return _builtin_positions(next(n for n in STANDARD_MONTAGES if n in get_builtin_montages()))


def _key(label: str) -> str:
    """Return the form in which the name of an electrode is looked up."""
    return "-".join(electrodes_of(label))


def _by_key(places: Mapping[str, Floats]) -> Positions:
    stacked = np.array(list(places.values()), dtype=float).reshape(-1, 3)
    if not can_be_mapped(stacked):
        raise InputError("it needs the x, y and z of six electrodes or more, not all in one plane.")
    return dict(zip(map(_key, places), on_unit_sphere(stacked), strict=True))


def coordinates_file(electrodes: Path) -> Path:
    """Return the path of the coordsystem.json that belongs to an electrodes.tsv."""
    return electrodes.with_name(electrodes.name.replace("electrodes.tsv", "coordsystem.json"))


def read_electrodes(path: Path) -> Positions:
    """Return the positions in a table of `name`, `x`, `y` and `z`, by the electrodes' keys.

    x points to the right and y to the nose, unless a coordsystem.json beside it says otherwise.
    """
    places = {}
    for name, row in read_bids_table(path, "name").items():
        place = [number(cell_of(row, axis)) for axis in "xyz"]
        if None not in place and any(place):  # some write zeros for a position that is not known
            places[name] = np.array(place, dtype=float)
    if _coordinate_system(path) in NOSE_ALONG_X:
        places = {name: np.array([-y, x, z]) for name, (x, y, z) in places.items()}
    with concerning(path):
        return _by_key(places)


def _coordinate_system(electrodes: Path) -> str:
    path = coordinates_file(electrodes)
    if path == electrodes or not path.is_file():
        return ""
    with reading(path):
        try:
            return str(json.loads(decoded(small_file(path))).get("EEGCoordinateSystem")).casefold()
        except (ValueError, AttributeError):
            raise InputError("this is not valid JSON. Mend it.") from None


def positions_of(
    labels: Sequence[str], known: Positions | None = None, prefixes: Collection[str] = ()
) -> dict[str, Floats]:
    """Return the position of each channel that has one: in `known`, or else by its standard name.

    `C3-M2` is at C3. A chain of bipolar channels is at no one site, and neither is a mean of
    electrodes. Of several channels at one site, the first is kept. `prefixes` are those of a cap
    that is numbered through, whose labels are no standard names.
    """
    places = _standard_positions() if known is None else known
    # One reference on the scalp is common to all channels. Several make a bipolar chain.
    is_chain = len(set(map(stored_reference, labels)) - ON_MASTOIDS) > 1
    labels_at: dict[str, str] = {}
    for label in labels:
        if known is None:
            site = standard_site(label, prefixes)
        else:
            site = _key(label) if _key(label) in known else electrodes_of(label)[0]
        is_bipolar = is_chain and stored_reference(label) not in ON_MASTOIDS
        if site in places and not is_bipolar:
            labels_at.setdefault(str(site), label)
    return {label: places[site] for site, label in labels_at.items()}
