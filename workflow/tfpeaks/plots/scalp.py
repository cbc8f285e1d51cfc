"""Scalp maps, through MNE, of channels whose labels say where they are."""

from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from tfpeaks.core.arrays import Floats, Mask
from tfpeaks.readers.signals.channels import plain_label

FEWEST_SITES = 6  # that a map needs
FLATTEST = 0.02  # the least extent of the sites, as a share of their greatest
_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
_REFERENCES = {"tp9", "tp10"}  # on the mastoids


@cache
def _montage() -> Any:
    from mne.channels import make_standard_montage

    return make_standard_montage("easycap-M1")


def _electrodes_of(label: str) -> list[str]:
    """Return a label's electrodes in lower case, by their modern names: `T3-M2` gives t7 and m2."""
    return [_OLD_NAMES.get(word, word) for word in plain_label(label).split("-")]


def sites_of(labels: Iterable[str]) -> dict[str, str]:
    """Return the standard site of each label that has one, or nothing if too few have.

    `C3-M2` is at C3. A chain of bipolar channels is at no one site. Of several labels at one site,
    the first is kept.
    """
    parts = {label: _electrodes_of(label) for label in labels}
    if len(parts) < FEWEST_SITES:
        return {}
    names = {name.casefold(): name for name in _montage().ch_names}
    # One reference on the scalp is common to all channels. Several make a bipolar chain.
    scalp_references = {
        w for words in parts.values() for w in words[1:] if w in names
    } - _REFERENCES
    labels_at: dict[str, str] = {}
    for label, (first, *rest) in parts.items():
        if first in names and (len(scalp_references) < 2 or scalp_references.isdisjoint(rest)):
            labels_at.setdefault(names[first], label)
    if len(labels_at) < FEWEST_SITES:
        return {}
    return {label: site for site, label in labels_at.items()}


def can_be_mapped(sites: Iterable[str]) -> bool:
    """Return whether there are enough sites, and not all on one line or ring of the head.

    A line or a ring lies in a plane, and says nothing of the scalp beside that plane.
    """
    known = _montage().get_positions()["ch_pos"]
    places = np.array([known[site] for site in sites])
    if len(places) < FEWEST_SITES:
        return False
    extents = np.linalg.svd(places - places.mean(axis=0), compute_uv=False)
    return bool(extents[-1] > FLATTEST * extents[0])


def draw_scalp(axes: Axes, sites: list[str], values: Floats, marked: Mask, reach: float) -> Any:
    """Draw a map of one value for each site, from `-reach` to `reach`, and return its image.

    The sites that are `marked` get a white dot.
    """
    from mne import create_info
    from mne.viz import plot_topomap

    info = create_info(sites, 1.0, "eeg").set_montage(_montage(), verbose="error")
    style = {"marker": "o", "markerfacecolor": "w", "markeredgecolor": "k", "markersize": 4}
    return plot_topomap(
        np.asarray(values),
        info,
        axes=axes,
        mask=marked,
        mask_params=style,
        cmap="RdBu_r",
        vlim=(-reach, reach),
        contours=0,
        show=False,
    )[0]
