"""The steps of the method, written as their definitions read."""

import heapq

import numpy as np
from scipy import ndimage
from scipy.interpolate import CubicSpline
from skimage.morphology import local_maxima

EIGHT = np.ones((3, 3), dtype=bool)


def around(pixel, shape):
    column, row = pixel
    return [
        (c, r)
        for c in range(max(column - 1, 0), min(column + 2, shape[0]))
        for r in range(max(row - 1, 0), min(row + 2, shape[1]))
        if (c, r) != pixel
    ]


def watershed(image):
    known = ~np.isnan(image)
    framed = np.pad(np.where(known, image, -1), 1, constant_values=-1)
    labels, _ = ndimage.label(local_maxima(framed, connectivity=2)[1:-1, 1:-1] & known, EIGHT)
    queued, queue = (labels > 0) | ~known, []

    def offer_neighbours(pixel):
        for neighbour in around(pixel, image.shape):
            if not queued[neighbour]:
                queued[neighbour] = True
                heapq.heappush(queue, (-image[neighbour], neighbour))

    for pixel in zip(*np.nonzero(labels), strict=True):
        offer_neighbours(pixel)
    while queue:
        _, pixel = heapq.heappop(queue)
        touching = {labels[neighbour] for neighbour in around(pixel, image.shape)} - {0}
        if len(touching) == 1:
            labels[pixel] = touching.pop()
            offer_neighbours(pixel)
    return labels


def merge(image, basins, threshold):
    image, merged = image.astype(float), basins.copy()
    ridge = (basins == 0) & ~np.isnan(image)
    border, top = {}, {}
    for label in range(1, basins.max() + 1):
        grown = ndimage.binary_dilation(basins == label, EIGHT)
        border[label] = set(zip(*np.nonzero(grown & ridge), strict=True))
        top[label] = np.nanmax(image[grown])

    def neighbours(i):
        return {j for j in border if j != i and border[i] & border[j]}

    def directed(i, j):
        shared = max(image[pixel] for pixel in border[i] & border[j])
        return (shared - min(image[pixel] for pixel in border[i])) - (top[j] - shared)

    def join(i, j):
        border[i] ^= border.pop(j)
        top[i] = max(top[i], top[j])
        merged[merged == j] = i

    while True:
        edges = [(-directed(i, j), min(i, j), max(i, j)) for i in border for j in neighbours(i)]
        if not edges or -min(edges)[0] <= threshold:
            return merged
        _, i, j = min(edges)
        join(i, j)
        for enclosed in [k for k in neighbours(i) if neighbours(k) == {i}]:
            join(i, enclosed)


def trim(image, merged, limits, enlarge):
    if enlarge:
        sources = [
            np.floor((np.arange(n) + 0.5) * small / n).astype(int)
            for n, small in zip(image.shape, merged.shape, strict=True)
        ]
        merged = merged[np.ix_(*sources)]
    trimmed, count = np.zeros(image.shape, dtype=int), 0
    for label in range(1, merged.max() + 1):
        region = merged == label if enlarge else ndimage.binary_dilation(merged == label, EIGHT)
        region &= ~np.isnan(image)
        columns, rows = np.nonzero(region)
        if not region.any() or np.ptp(columns) <= limits.columns or np.ptp(rows) <= limits.rows:
            continue
        above = image.astype(float) - limits.floor
        values = np.sort(above[region])
        level = values[np.argmax(np.cumsum(values) >= (1 - limits.volume) * values.sum())]
        pieces, number = ndimage.label(ndimage.binary_fill_holes(region & (above >= level)), EIGHT)
        volumes = ndimage.sum_labels(above, pieces, range(1, number + 1))
        count += 1
        trimmed[pieces == np.argmax(volumes) + 1] = count
    return trimmed


def numbered_by_first_pixel(labels):
    order = [label for label in dict.fromkeys(labels.ravel()) if label]
    return np.vectorize(lambda label: label and order.index(label) + 1)(labels)


def interiors(labels):
    inside = np.zeros(labels.shape, bool)
    for label in np.unique(labels[labels > 0]):
        inside |= ndimage.binary_erosion(labels == label)
    return inside


def refined_frequency(data, sfreq, peak, seconds):
    """A cubic spline through the padded spectrum, at a thousand points of the box."""
    size = round(seconds * sfreq)
    window = data[round(peak.time * sfreq) - size // 2 :][:size]
    length = 2 ** int(np.ceil(np.log2(sfreq / 0.05)))
    power = abs(np.fft.rfft((window - window.mean()) * np.hanning(size), length)) ** 2
    points = np.linspace(max(peak.frequency_min, 0), peak.frequency_max, 1000)
    return points[CubicSpline(np.fft.rfftfreq(length, 1 / sfreq), power)(points).argmax()]
