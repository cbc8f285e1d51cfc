"""Against what the DYNAM-O toolbox gives on its own example."""

import numpy as np
import pandas as pd
import pytest

import tfpeaks
from matching import matched_peaks, peak_f1
from tfpeaks.core.trace import Trace
from tfpeaks.methods.peaks.merge import merge
from tfpeaks.methods.peaks.options import PeakOptions
from tfpeaks.methods.peaks.segments import decimated, split_into_segments
from tfpeaks.methods.peaks.trim import trim_regions
from tfpeaks.methods.peaks.watershed import find_basins
from tfpeaks.pipeline.resumed import from_mask
from tfpeaks.pipeline.steps.spectrogram import spectrogram as spectrogram_of

FAST = PeakOptions()


@pytest.mark.parametrize("preset", ["fast", "precision", "draft"])
@pytest.mark.filterwarnings("ignore:.*too coarse for SO-phase")
def test_peaks_and_their_features_match(eeg, example, preset):
    expected = pd.read_csv(example / f"expected/peaks_{preset}.tsv", sep="\t")
    peaks = tfpeaks.find_peaks(eeg, 100, preset, threads=2)
    peaks = peaks[peaks.segment.isin(expected.segment)]
    assert peak_f1(peaks, expected) >= 0.99
    ours, theirs = matched_peaks(peaks, expected)
    for name in expected:
        # In the toolbox the lower label does not always survive a merge, which moves ridge pixels.
        values = peaks[name].iloc[ours], expected[name].iloc[theirs]
        assert np.isclose(*values, rtol=1e-4).mean() > 0.89, name
        assert np.isclose(*values, rtol=0.05).mean() > 0.97, name


def test_stable_does_not_depend_on_where_the_recording_starts(eeg):
    whole = tfpeaks.find_peaks(eeg, 100, "stable", threads=2)
    cut = tfpeaks.find_peaks(eeg[1505:], 100, "stable", threads=2)
    assert peak_f1(whole[whole.time > 15.55], cut.assign(time=cut.time + 15.05)) >= 0.97


def test_segment_60_agrees_step_by_step(eeg, example):
    expected = np.load(example / "expected/segment_60.npz")
    spectrogram = spectrogram_of(
        from_mask(Trace(eeg, 100.0, 100.0), np.zeros(len(eeg), bool), FAST)
    )
    _, start, stop, *_ = split_into_segments(spectrogram.grid, FAST)[60]
    np.testing.assert_allclose(spectrogram.grid.times[start:stop], expected["time"])
    np.testing.assert_allclose(spectrogram.grid.frequencies, expected["frequency"])
    np.testing.assert_allclose(spectrogram.power(start, stop), expected["power"].T, rtol=1e-4)
    np.testing.assert_allclose(spectrogram.baseline.levels, expected["baseline"], rtol=1e-4)
    assert spectrogram.baseline.floor == pytest.approx(expected["floor"], rel=1e-4)

    ratio = spectrogram.ratio(start, stop)
    basins = find_basins(ratio, FAST)
    np.testing.assert_array_equal(basins, expected["basins"].T)

    ours, theirs = merge(decimated(ratio, FAST), basins, 11.0), expected["merged"].T
    pairs = np.unique(np.c_[ours[basins > 0], theirs[basins > 0]], axis=0)
    assert len(pairs) == len(np.unique(ours[basins > 0])) == theirs.max()  # the same regions

    trimmed = trim_regions(ratio, np.ascontiguousarray(theirs, np.int32), spectrogram, FAST)
    np.testing.assert_array_equal(trimmed, expected["trimmed"].T)
