import numpy as np
import pandas as pd
import pytest
from matplotlib.path import Path as Polygon

import tfpeaks
from matching import matched_peaks, peak_f1
from tfpeaks.methods.peaks.features import least_height_db
from tfpeaks.methods.peaks.options import PeakOptions


@pytest.fixture(scope="module")
def peaks(nap):
    return tfpeaks.find_peaks(nap.data, 100)


@pytest.mark.parametrize("preset", ["fast", "stable"])
def test_any_thread_count_gives_the_same_bits(nap, preset):
    one, several = (tfpeaks.find_peaks(nap.data[:20_000], 100, preset, threads=n) for n in (1, 3))
    pd.testing.assert_frame_equal(one, several, check_exact=True)


def test_rows_are_in_order_of_time_and_inside_the_limits(peaks):
    assert peaks.time.is_monotonic_increasing
    assert peaks.duration.between(0.549, 4.951).all()
    assert peaks.bandwidth.between(2, 15, inclusive="neither").all()
    assert peaks.height.min() > 10**0.763
    assert least_height_db(PeakOptions()) == pytest.approx(7.63, abs=0.005)


def test_scale_and_offset_of_the_signal_do_not_matter(nap, peaks):
    assert peak_f1(tfpeaks.find_peaks(nap.data * 1e-6 + 0.3, 100), peaks) > 0.995


def test_noise_in_the_rate_moves_no_limit(nap, peaks):
    assert len(tfpeaks.find_peaks(nap.data, 99.9999)) == pytest.approx(len(peaks), abs=2)


def test_a_single_parameter_overrides_its_preset(nap):
    as_precision = {"decimate_time": 1, "decimate_frequency": 1, "merge_threshold": 8}
    pd.testing.assert_frame_equal(
        tfpeaks.find_peaks(nap.data[:9000], 100, "fast", **as_precision),
        tfpeaks.find_peaks(nap.data[:9000], 100, "precision"),
    )


@pytest.mark.parametrize(("preset", "segments"), [("paper", 2), ("precision", 4), ("stable", 4)])
def test_presets_set_the_segment_length(nap, preset, segments):
    assert tfpeaks.find_peaks(nap.data[:12_000], 100, preset).segment.nunique() == segments


def test_draft_warns_about_phase(nap):
    with pytest.warns(tfpeaks.InputWarning, match="too coarse for SO-phase"):
        tfpeaks.find_peaks(nap.data[:3000], 100, "draft")


def test_rejected_peaks_come_with_their_reason(nap, peaks):
    everything = tfpeaks.find_peaks(nap.data, 100, keep_rejected=True)
    kept = everything[everything.rejected == ""].drop(columns="rejected").reset_index(drop=True)
    pd.testing.assert_frame_equal(kept, peaks)
    assert (everything[everything.rejected == "too short"].duration < 0.51).all()
    assert (everything[everything.rejected == "too low"].height < 10**0.764).all()
    assert {"too short", "too narrow", "too low"} <= set(everything.rejected)


def test_an_outline_encloses_the_pixels_that_give_the_features(nap):
    for peak in tfpeaks.find_peaks(nap.data[:3000], 100, outlines=True).itertuples():
        time, frequency, value = peak.pixels.T
        assert Polygon(peak.outline).contains_points(np.c_[time, frequency]).all()
        assert np.average(time, weights=value) == pytest.approx(peak.time)
        assert np.ptp(peak.outline, axis=0) == pytest.approx([peak.duration, peak.bandwidth])


def test_masked_samples_leave_the_baseline_and_their_peaks_stay_flagged(nap, peaks):
    data, mask = nap.data.copy(), np.zeros(len(nap.data), bool)
    mask[:3000] = True
    data[:2900] *= 1e-2  # unmasked, this would become the baseline
    masked = tfpeaks.find_peaks(data, 100, artifacts=mask, keep_rejected=True)
    assert (masked.artifact == (masked.time < 29.995)).all()
    assert masked.artifact.any()
    ours, theirs = matched_peaks(masked, peaks)
    assert np.median(masked.height.values[ours] / peaks.height.values[theirs]) == pytest.approx(
        1, abs=0.05
    )


@pytest.mark.parametrize("preset", ["fast", "precision"])
def test_missing_samples_yield_no_peaks_and_spare_their_neighbours(nap, preset):
    data, mask = nap.data[:18_000].copy(), np.zeros(18_000, bool)
    mask[9951:10_550] = True  # the same baseline for both
    whole = tfpeaks.find_peaks(data, 100, preset, mask)
    data[10_000:10_500] = np.nan
    gapped = tfpeaks.find_peaks(data, 100, preset, mask)
    assert not ((gapped.time_max > 99.6) & (gapped.time_min < 105.4)).any()
    assert np.isfinite(gapped.drop(columns=["artifact", "snr", "excess"])).all(axis=None)
    beside = [t[(abs(t.time - 102.5) > 5) & (t.segment == 3)] for t in (whole, gapped)]
    assert peak_f1(*beside) > 0.95


def test_nothing_is_reported_above_what_the_rate_carries(nap):
    assert tfpeaks.find_peaks(nap.data[:6000], 50).frequency_max.max() < 22.55


@pytest.mark.parametrize("data", [np.zeros(4000), np.full(4000, 0.1), np.full(4000, np.nan)])
def test_a_signal_with_nothing_in_it_gives_an_empty_table(data, peaks):
    with pytest.warns(tfpeaks.InputWarning, match="no part of the signal is clean"):
        empty = tfpeaks.find_peaks(data, 100)
    assert empty.empty
    assert empty.dtypes.equals(peaks.dtypes)


def test_progress_goes_to_standard_error(nap, capsys):
    tfpeaks.find_peaks(nap.data[:3000], 100, progress=True)
    shown = capsys.readouterr()
    assert "Peaks" in shown.err
    assert not shown.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"data": np.ones(50)}, "too short"),
        ({"data": []}, "too short"),
        ({"data": np.ones((2, 500))}, "one channel"),
        ({"data": "night.edf"}, "array of real numbers"),
        ({"sfreq": 0}, "sampling rate"),
        ({"sfreq": 2}, "Check the sampling rate"),
        ({"preset": "quick"}, "'paper', 'precision', 'fast'"),
        ({"merge_treshold": 3}, "Did you mean 'merge_threshold'"),
        ({"min_duration": 6}, "below max_duration"),
        ({"artifacts": np.zeros(3, bool)}, "each of the 500 samples"),
        ({"threads": 0}, "threads"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(tfpeaks.InputError, match=message):
        tfpeaks.find_peaks(**{"data": np.arange(500.0), "sfreq": 100, **arguments})
