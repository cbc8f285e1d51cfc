"""Electrodes on a unit sphere: x points to the right ear, y to the nose, and z up."""

from collections.abc import Mapping

import numpy as np

from tfpeaks.core.arrays import Floats, Integers

Positions = Mapping[str, Floats]  # x, y and z, by the label of a channel

FEWEST_SITES = 6  # that a map needs
FLATTEST = 0.02  # the least extent of the sites, as a share of their greatest


def can_be_mapped(places: Floats) -> bool:
    """Return whether there are enough sites [site, xyz], and not all on one line or ring.

    A line or a ring lies in a plane, and says nothing of the scalp beside that plane.
    """
    if len(places) < FEWEST_SITES:
        return False
    extents = np.linalg.svd(places - places.mean(axis=0), compute_uv=False)
    return bool(extents[-1] > FLATTEST * extents[0])


def on_unit_sphere(places: Floats) -> Floats:
    """Return the directions of points [site, xyz] from the centre of the sphere that fits them."""
    # |p − c|² = r² is linear in c and in r² − |c|².
    design = np.column_stack([2 * places, np.ones(len(places))])
    centre = np.linalg.lstsq(design, (places**2).sum(axis=1))[0][:3]
    return unit_vectors(places - centre)


def unit_vectors(vectors: Floats) -> Floats:
    """Return the vectors along the last axis, scaled to a length of 1."""
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def seen_from_above(places: Floats) -> Floats:
    """Return [site, xy] on a map whose radius is the angle from the top of the head, in radians."""
    x, y, z = places.T
    from_top, around = np.arccos(np.clip(z, -1, 1)), np.arctan2(y, x)
    return from_top[:, None] * np.column_stack([np.cos(around), np.sin(around)])


def neighbouring_pairs(places: Floats) -> Integers:
    """Return [pair, 2]: the sites that share a side in the Delaunay triangulation of their map."""
    from scipy.spatial import Delaunay

    triangles = Delaunay(seen_from_above(places)).simplices
    sides = np.vstack([triangles[:, corners] for corners in ([0, 1], [1, 2], [0, 2])])
    return np.unique(np.sort(sides, axis=1), axis=0)
