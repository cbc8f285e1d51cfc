import mne
import numpy as np
import pandas as pd
import pytest

import tfpeaks
from matching import histogram_r, matched_peaks
from tfpeaks.demo.simulate import Rhythm, simulate_night

ASLEEP = dict.fromkeys(["N1", "N2", "N3", "REM"], 10)


def analysed(night, **options):
    return tfpeaks.analyze(
        tfpeaks.Signal(night.data, night.sfreq), night.hypnogram, threads=2, **options
    )


@pytest.fixture(scope="module")
def result(nap):
    return analysed(nap)


def mean_errors(frequency, phase, exponent):
    """Of the recovered bursts: in seconds, hertz and degrees."""
    night = simulate_night([Rhythm(frequency, phase, ASLEEP, 25)], 60, 100, 2, exponent)
    truth, peaks = pd.DataFrame(night.bursts), analysed(night).peaks
    ours, true = matched_peaks(peaks, truth, seconds=0.3, hertz=1)
    time, hertz, angle = (peaks[truth.columns].to_numpy()[ours] - truth.to_numpy()[true]).T
    assert len(ours) > 0.95 * len(truth) > 400
    return time.mean(), hertz.mean(), np.degrees(np.angle(np.exp(1j * angle).mean()))


@pytest.mark.parametrize(("frequency", "phase"), [(14.0, 0.0), (9.0, 2.5)])
def test_bursts_on_a_flat_background_are_recovered_without_bias(frequency, phase):
    assert (np.abs(mean_errors(frequency, phase, exponent=0)) < [0.02, 0.1, 5]).all()


@pytest.mark.parametrize(("frequency", "exponent"), [(14.0, 1), (9.0, 1), (9.0, 2)])
def test_a_falling_baseline_shifts_frequency_as_the_manual_says_and_nothing_else(
    frequency, exponent
):
    """Dividing by 1/f^a tilts a peak of variance v, which moves its centroid up by a v / f."""
    time, hertz, degrees = mean_errors(frequency, 1.0, exponent)
    assert hertz == pytest.approx(exponent * 1.3 / frequency, abs=0.03)
    assert abs(time) < 0.02
    assert abs(degrees) < 5


def test_the_recording_rate_matters_less_than_the_night():
    rhythms = [Rhythm(13.5, 0, ASLEEP), Rhythm(9, 3, ASLEEP)]

    def histograms(sfreq, seed):
        return analysed(simulate_night(rhythms, 30, sfreq, seed)).histograms

    at_100, other_night = histograms(100, seed=3), histograms(100, seed=4)
    for sfreq in (128, 200, 256, 500):
        copy = histograms(sfreq, seed=3)
        for name in ("so_power_histogram", "so_phase_histogram"):
            r = histogram_r(copy[name], at_100[name])
            assert r > max(0.98, histogram_r(other_night[name], at_100[name])), (sfreq, name)


def test_rows_above_what_the_file_carries_are_missing_not_zero():
    night = simulate_night([], 10, 50, seed=5)
    with (
        pytest.warns(tfpeaks.InputWarning, match="above 25 Hz were not looked for"),
        pytest.warns(tfpeaks.InputWarning, match="too slow to show heartbeats"),
        pytest.warns(tfpeaks.InputWarning, match="only 0 to 20 Hz"),
    ):
        result = analysed(night)
    for name in ("so_power_counts", "so_phase_histogram"):
        seen = result.histograms[name].notnull().any(axis=1)
        assert (seen == (seen.frequency <= 19.5)).all()
    assert result.peaks.frequency_max.max() < 22.55


def test_the_rows_that_a_50_hz_recording_keeps_are_counted_in_full(eeg):
    full, cut = (tfpeaks.find_peaks(eeg, 100, max_frequency=top).frequency for top in (30, 22.5))
    ratios = [
        cut.between(*band).sum() / full.between(*band).sum()
        for band in [(15, 17.5), (17.5, 20), (20.5, 21.5), (21.5, 22.5)]
    ]
    assert ratios[:2] == pytest.approx([1, 1], abs=0.1)
    assert ratios[3] < 0.5 < 1.25 < ratios[2]  # which is why those above are missing


def test_only_clean_sleep_is_counted(result, nap):
    peaks = result.peaks
    counted = peaks.stage.isin(["N1", "N2", "N3", "REM"]) & ~peaks.artifact
    assert (peaks.in_histogram == (counted & peaks.frequency.between(4, 25))).all()
    assert peaks.so_power[peaks.artifact].isna().all()
    # Each phase lies in a fifth of the 100 bins.
    row = result.histograms.so_phase_counts.sel(frequency=13.6)
    assert row.sum() == 20 * (peaks.in_histogram & peaks.frequency.between(13.1, 14.1)).sum()


def test_without_a_hypnogram_all_clean_time_counts_and_the_result_says_so(nap):
    result = tfpeaks.analyze(tfpeaks.Signal(nap.data, 100))
    clean_minutes = (~tfpeaks.find_artifacts(nap.data, 100)).sum() / 6000
    assert result.histograms.so_phase_minutes.sum() / 20 == pytest.approx(clean_minutes, rel=1e-3)
    assert "no hypnogram" in result.histograms.counted_time
    assert set(result.peaks.stage) == {"unscored"}


def test_a_night_without_sleep_gives_empty_histograms(nap):
    with pytest.warns(tfpeaks.InputWarning) as warnings:
        result = tfpeaks.analyze(
            tfpeaks.Signal(nap.data, 100), tfpeaks.Hypnogram([0], [720], ["W"])
        )
    assert any("no clean time" in str(warning.message) for warning in warnings)
    assert result.histograms.so_power_histogram.isnull().all()
    assert not result.peaks.in_histogram.any()
    result.plot().canvas.draw()


def test_an_mne_raw_gives_the_same_peaks(nap, result):
    info = mne.create_info(["Fz", "Cz"], 100, "eeg")
    raw = mne.io.RawArray(np.array([nap.data[::-1], nap.data]) * 1e-6, info, verbose="error")
    from_raw = tfpeaks.analyze(raw, nap.hypnogram, channel="Cz")
    pd.testing.assert_frame_equal(from_raw.peaks, result.peaks, rtol=1e-4)
    with pytest.raises(tfpeaks.InputError, match="'Fz', 'Cz'"):
        tfpeaks.analyze(raw)


def test_a_signal_in_volts_draws_a_warning(nap):
    with pytest.warns(tfpeaks.InputWarning, match="1,000,000 times too small"):
        tfpeaks.analyze(tfpeaks.Signal(nap.data[:6000] * 1e-6, 100))


@pytest.mark.parametrize(
    ("signal", "options", "message"),
    [
        (tfpeaks.Signal(np.sin(np.arange(1000)), 100), {}, "too short"),
        (tfpeaks.Signal(np.zeros(9000), 100), {}, "flat, clipped or missing"),
        (np.zeros(9000), {}, r"Signal\(data, sfreq\)"),
        (None, {"preset": "fast"}, "`peaks={.preset.: ...}`"),
    ],
)
def test_what_cannot_be_analysed_is_refused(signal, options, message):
    with pytest.raises(tfpeaks.InputError, match=message):
        tfpeaks.analyze(signal, **options)


def test_the_summary_has_units_colour_bars_and_a_cyclic_map_for_phase(result):
    figure = result.plot()
    panels = figure.axes + [bar for axes in figure.axes for bar in axes.child_axes]
    labels = {label for axes in panels for label in (axes.get_xlabel(), axes.get_ylabel())}
    assert {
        "Time (h)",
        "Frequency (Hz)",
        "Slow-oscillation phase (rad)",
        "Peaks per minute",
    } <= labels
    points = figure.axes[3].collections[0]
    clear, faint = len(points.get_offsets()), len(figure.axes[3].lines[0].get_xdata())
    counted = result.peaks.query("in_histogram")
    assert (clear, clear + faint) == (counted.clear.sum(), len(counted))
    np.testing.assert_allclose(points.to_rgba(-np.pi), points.to_rgba(np.pi), atol=0.1)


def test_outlines_are_those_of_the_peaks_in_the_stretch(result, nap):
    inside = result.peaks[(result.peaks.time_max > 200) & (result.peaks.time_min < 219.95)]
    mask = tfpeaks.find_artifacts(nap.data, 100)
    for axes in (
        result.plot_outlines(200, 220),
        tfpeaks.plot_outlines(nap.data, 100, 200, 220, artifacts=mask),
    ):
        lefts = [line[:, 0].min() for line in axes.collections[0].get_segments()]
        np.testing.assert_allclose(lefts, inside.time_min)
        assert axes.get_xlim() == pytest.approx((200, 220), abs=0.05)
    with pytest.raises(tfpeaks.InputError, match=r"between 0\.5 and"):
        result.plot_outlines(5000, 5010)
