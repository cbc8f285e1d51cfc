"""Each kernel equals its slow version on random images, with ties and missing columns."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage
from skimage.measure import regionprops

from methods.peaks import slow_versions
from tfpeaks.methods.peaks.features import describe_peaks
from tfpeaks.methods.peaks.merge import merge, merge_basins
from tfpeaks.methods.peaks.options import PeakOptions
from tfpeaks.methods.peaks.order import PIXEL, downwards
from tfpeaks.methods.peaks.second_pass import interiors
from tfpeaks.methods.peaks.segments import Segment
from tfpeaks.methods.peaks.trim import Limits, trim
from tfpeaks.methods.peaks.watershed import find_basins, watershed
from tfpeaks.methods.spectral.grid import Grid


@st.composite
def images(draw, largest=28):
    """Values are multiples of a power of two, so that every sum of them is exact."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    shape = random.integers(1, largest, size=2) if draw(st.booleans()) else (largest, largest - 3)
    noise = ndimage.gaussian_filter(random.random(shape), draw(st.sampled_from([0, 0.7, 1.5])))
    levels = draw(st.sampled_from([2, 4, 16, 2**16]))
    image = np.round((noise - noise.min()) / (np.ptp(noise) or 1) * levels) * 32 / levels
    if draw(st.integers(0, 3)) == 0:
        image[random.integers(shape[0]) :][:2] = np.nan
    return image.astype(np.float32)


@given(images())
@settings(max_examples=300)
def test_watershed_is_meyers_flooding(image):
    np.testing.assert_array_equal(watershed(image), slow_versions.watershed(image))


def test_more_basins_than_the_narrow_codes_hold():
    image = np.ones((400, 400), dtype=np.float32)
    image[::2, ::2] += np.random.default_rng(0).random((200, 200)) + 1
    expected = np.zeros(image.shape, dtype=int)
    expected[::2, ::2] = np.arange(1, 40_001).reshape(200, 200)
    np.testing.assert_array_equal(watershed(image)[:-1, :-1], expected[:-1, :-1])


@given(st.integers(0, 2**32), st.sampled_from([0, 1e-6, 1, 20]))
def test_pixels_are_ordered_as_by_a_stable_sort(seed, spread):
    random = np.random.default_rng(seed)
    values = np.append(np.exp(random.normal(0, spread, 900).clip(-80, 80)), [0, -1] * 20)
    values = random.choice(values, 2000).astype(np.float32)
    expected = np.argsort(-values, kind="stable")[: (values >= 0).sum()]
    np.testing.assert_array_equal(downwards(values) & PIXEL, expected)


@given(images())
def test_two_pass_numbers_basins_by_their_first_pixel_and_keeps_their_interiors(image):
    basins = find_basins(
        image, PeakOptions(preset="two_pass", decimate_time=1, decimate_frequency=1)
    )
    np.testing.assert_array_equal(basins, slow_versions.numbered_by_first_pixel(watershed(image)))
    touching = ndimage.maximum_filter(basins, 2)
    np.testing.assert_array_equal(interiors(touching), slow_versions.interiors(touching))


@given(images(largest=20), st.floats(-20, 20))
@settings(max_examples=300)
def test_merge_takes_the_heaviest_edge_each_time(image, threshold):
    basins = watershed(image)
    expected = slow_versions.merge(image, basins, threshold)
    np.testing.assert_array_equal(merge(image, basins, threshold), expected)


@given(
    images(),
    st.sampled_from([(1, 1), (2, 2), (5, 1), (3, 2)]),
    st.floats(-10, 20),
    st.sampled_from([0.5, 0.75, 0.875, 1.0]),
)
@settings(max_examples=300)
def test_trim_keeps_the_largest_filled_piece_above_the_level(image, every, threshold, volume):
    options = PeakOptions(
        decimate_time=every[0], decimate_frequency=every[1], merge_threshold=threshold
    )
    image += 1
    merged = merge_basins(image, find_basins(image, options), options)
    limits = Limits(columns=2.0, rows=3.0, floor=0.5, volume=volume)
    np.testing.assert_array_equal(
        trim(image, merged, limits, options.decimates),
        slow_versions.trim(image, merged, limits, options.decimates),
    )


@given(images())
def test_features_are_the_region_properties_of_scikit_image(image):
    image += 1
    labels = watershed(image)
    grid = Grid(100.0, 7.0, 100, 5, 1024, len(image), 3, image.shape[1])
    segment = Segment(0, 0, len(image), 0, len(image))
    peaks = describe_peaks(image, labels, segment, grid, PeakOptions(keep_rejected=True))
    regions = regionprops(labels, np.nan_to_num(image).astype(float))
    assert len(peaks["time"]) == len(regions)
    for row, region in enumerate(regions):
        (left, low, right, high), (column, frequency_row) = region.bbox, region.centroid_weighted
        assert {
            name: values[row] for name, values in peaks.items() if name != "rejected"
        } == pytest.approx(
            {
                "time": 7.5 + column * 0.05,
                "frequency": (3 + frequency_row) * 100 / 1024,
                "duration": (right - left) * 0.05,
                "bandwidth": (high - low) * 100 / 1024,
                "height": region.intensity_max - region.intensity_min,
                "volume": region.area * region.intensity_mean * 0.05 * 100 / 1024,
                "area": region.area * 0.05 * 100 / 1024,
                "segment": 0,
                "time_min": 7.5 + (left - 0.5) * 0.05,
                "time_max": 7.5 + (right - 0.5) * 0.05,
                "frequency_min": (2.5 + low) * 100 / 1024,
                "frequency_max": (2.5 + high) * 100 / 1024,
            }
        )
