"""DYNAM-O of 2026: its mask, its two passes, and refined frequencies."""

import numpy as np
import pandas as pd
import pytest

import tfpeaks
from methods.peaks import slow_versions
from signals import noise, with_bursts
from tfpeaks import InputError, Signal
from tfpeaks.core.trace import Trace
from tfpeaks.methods.peaks.refine import refined_frequencies
from tfpeaks.methods.peaks.second_pass import interiors
from tfpeaks.methods.preprocess.dynamo2026 import iterated_median_limits, nearly_flat, too_white
from tfpeaks.pipeline.label_images import each_piece, segments_of
from tfpeaks.pipeline.resumed import from_mask
from tfpeaks.pipeline.settings import Settings
from tfpeaks.pipeline.steps.features import search_of
from tfpeaks.pipeline.steps.trim import trim as trimmed


@pytest.fixture(scope="module")
def mask(eeg):
    return tfpeaks.find_artifacts(eeg, 100, method="dynamo2026")


def test_the_mask_has_the_authors_size(eeg, mask):
    assert mask.sum() == pytest.approx(14_778, rel=0.002)
    assert too_white(Trace(eeg, 100, 100)).sum() == pytest.approx(1100, abs=1)


def test_the_count_is_that_of_an_independent_implementation(eeg, mask):
    reasons = tfpeaks.find_peaks(eeg, 100, "two_pass", mask, keep_rejected=True).rejected
    kept = len(tfpeaks.find_peaks(eeg, 100, "two_pass", mask))
    assert kept == (reasons == "").sum() == pytest.approx(6665, rel=0.01)
    assert 0 < (reasons == "no maximum").sum() < 0.06 * kept


@pytest.mark.parametrize(
    ("rate", "options"), [(100, {}), (128, {"segment_seconds": 7, "margin_seconds": 1})]
)
def test_each_column_is_masked_by_the_nearest_of_the_first_pass(rate, options):
    settings = Settings.parse({"peaks": {"preset": "two_pass", **options}}).peaks
    work = from_mask(
        Trace(noise(1, 1, sfreq=rate), rate, rate), np.zeros(60 * rate, bool), settings
    )
    firsts = list(
        each_piece(work, lambda p: (p.segment, interiors(trimmed(work)(p))), segments_of(work))
    )
    whole = np.vstack([mask[s.own_start - s.start : s.own_stop - s.start] for s, mask in firsts])
    grid, segments, second = search_of(work, settings)
    times = (np.arange(len(whole)) * grid.step + rate / 2) / rate
    nearest = abs(grid.times[:, None] + 1e-6 - times).argmin(axis=1)
    for segment, mask in second.masks(segments, firsts):
        np.testing.assert_array_equal(mask, whole[nearest[segment.start : segment.stop]])
    assert whole.any()


def test_threads_gain_and_a_gap_change_no_other_peak(nap):
    data = nap.data[12_000:30_000].copy()
    one = tfpeaks.find_peaks(data, 100, "two_pass")
    pd.testing.assert_frame_equal(tfpeaks.find_peaks(data, 100, "two_pass", threads=3), one)
    np.testing.assert_allclose(
        tfpeaks.find_peaks(4 * data, 100, "two_pass").frequency, one.frequency
    )
    data[9000:9300] = np.nan
    gapped = tfpeaks.find_peaks(data, 100, "two_pass")
    assert not gapped.time.between(89, 94).any()
    assert gapped.clear.sum() == pytest.approx(one.clear.sum(), abs=3)


@pytest.mark.parametrize("seconds", [1, 4])
def test_refining_finds_the_maximum_that_a_spline_does(nap, seconds):
    peaks = tfpeaks.find_peaks(nap.data[:30_000], 100).query("2 < time < 298")
    ours = refined_frequencies(
        Trace(nap.data, 100, 100), {n: v.to_numpy() for n, v in peaks.items()}, seconds
    )
    theirs = [
        slow_versions.refined_frequency(nap.data, 100, peak, seconds) for peak in peaks.itertuples()
    ]
    assert (np.percentile(abs(ours - theirs), [50, 95, 99]) < [0.01, 0.03, 0.1]).all()


@pytest.mark.parametrize("exponent", [0, 1, 2])
@pytest.mark.parametrize("frequency", [9, 14])
def test_refined_frequencies_are_the_bursts_own_on_any_slope(exponent, frequency):
    data, centres = with_bursts(noise(exponent, 10), frequency)
    peaks = tfpeaks.find_peaks(data, 100).query("clear and abs(frequency - @frequency) < 1")
    errors = peaks.refined_frequency - frequency
    assert len(errors) > 0.95 * len(centres)
    assert abs(errors.mean()) < 0.05
    assert errors.std() < 0.2


def test_the_histograms_can_count_refined_frequencies():
    signal = Signal(with_bursts(noise(2, 5), 9)[0], 100)
    for refined, centre in {False: 9.3, True: 9.0}.items():
        result = tfpeaks.analyze(signal, histograms={"use_refined_frequency": refined})
        rows = result.histograms.clear_so_phase_counts.sum("so_phase").sel(frequency=slice(7, 11))
        assert rows.frequency.weighted(rows).mean() == pytest.approx(centre, abs=0.07)


def test_the_detector_of_2026_finds_white_and_nearly_flat_stretches():
    data, random = noise(2, 5), np.random.default_rng(0)
    data[6000:9000] = random.normal(0, data.std() / 3, 3000)
    data[20_000:20_150] = random.uniform(0, 0.015 * data.std(), 150)
    trace = Trace(data, 100, 100)
    assert np.flatnonzero(nearly_flat(trace, data.std(), 1)).tolist() == list(range(20_000, 20_150))
    white = too_white(trace)
    assert (white[6500:8500].all(), white[501:5500].any(), white[9500:29_500].any()) == (
        True,
        False,
        False,
    )
    mask = tfpeaks.find_artifacts(data, 100, method="dynamo2026")
    assert mask[white].all() > mask[10_000:19_000].any()
    np.testing.assert_array_equal(tfpeaks.find_artifacts(8 * data, 100, method="dynamo2026"), mask)


def test_its_z_is_repeated_until_nothing_is_added():
    rest = values = np.random.default_rng(0).standard_t(2, 5000)
    for _ in range(50):
        rest = rest[abs(rest - np.median(rest)) <= 5.5 * abs(rest - rest.mean()).mean()]
    assert iterated_median_limits(values, 5.5) == (rest.min(), rest.max())


def test_one_setting_gives_all_defaults_of_2026_and_a_given_key_wins():
    settings = Settings.parse({"dynamo": 2026, "histograms": {"min_minutes": 2}})
    artifacts, power, bins = settings.artifacts, settings.so_power, settings.histograms
    assert (
        artifacts.high_frequency_cutoff,
        artifacts.broadband_criterion,
        settings.peaks.preset,
    ) == (35, 5.5, "two_pass")
    assert (power.window_seconds, power.step_seconds, power.tapers, power.shift_percentile) == (
        5,
        0.5,
        9,
        2,
    )
    assert (bins.frequency_range, bins.stages, bins.min_minutes) == ((2, 18), ("N1", "N2", "N3"), 2)
    assert Settings.parse(settings.plain()).plain() == settings.plain()
    with pytest.raises(InputError, match="Take out `preset: fast`"):
        Settings.parse({"dynamo": "2026", "peaks": {"preset": "fast"}})
    with pytest.raises(InputError, match="2026"):
        Settings.parse({"dynamo": 2025})


@pytest.mark.parametrize("preset", ["fast", "two_pass"])
def test_a_peak_beside_a_gap_keeps_its_frequency_unrefined(nap, preset):
    data = nap.data[12_000:24_000].copy()
    whole = tfpeaks.find_peaks(data, 100, preset)
    data[np.arange(len(data)) % 1000 < 30] = np.nan
    broken = tfpeaks.find_peaks(data, 100, preset)
    assert broken[["frequency", "refined_frequency"]].notna().all(axis=None)
    assert len(broken) > 0.7 * len(whole)
    peak = {"time": [10.4], "frequency": [12.0], "frequency_min": [8.0], "frequency_max": [16.0]}
    peak = {name: np.array(values) for name, values in peak.items()}
    assert refined_frequencies(Trace(data, 100, 100), peak).tolist() == [12.0]
