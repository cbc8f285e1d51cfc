import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.fft import next_fast_len
from scipy.signal import ellip, ellipord, hilbert, sosfiltfilt

from tfpeaks.core.trace import Trace
from tfpeaks.methods.slow_oscillation.band_power import band_power
from tfpeaks.methods.slow_oscillation.histograms import Counter
from tfpeaks.methods.slow_oscillation.options import HistogramOptions, PhaseOptions, PowerOptions
from tfpeaks.methods.slow_oscillation.overview import overview_of
from tfpeaks.methods.slow_oscillation.phase import slow_phase
from tfpeaks.methods.slow_oscillation.power import slow_power
from tfpeaks.methods.slow_oscillation.series import SlowOscillation, SlowPower
from tfpeaks.methods.spectral.multitaper import Multitaper
from tfpeaks.methods.spectral.options import SpectrogramOptions


def power_of(data, artifacts=None, asleep=None, **options):
    nothing = np.zeros(len(data), bool)
    return slow_power(
        Trace(data, 100.0, 100.0),
        nothing if artifacts is None else artifacts,
        ~nothing,
        ~nothing if asleep is None else asleep,
        PowerOptions(**options),
    )


def test_power_matches_the_reference(eeg, example):
    time, decibels = np.loadtxt(example / "expected/so_power.tsv", skiprows=1).T
    power = power_of(eeg, normalization="none", outlier_sd=99)
    np.testing.assert_array_equal(power.times, time)
    np.testing.assert_allclose(power.values, decibels, atol=1e-4)


def test_two_sines_give_their_mean_squares():
    time = np.arange(9000) / 100
    data = 40 * np.sin(2 * np.pi * 0.9 * time) + 20 * np.sin(2 * np.pi * 10 * time)
    np.testing.assert_allclose(
        power_of(data, normalization="none").values, 10 * np.log10(800), atol=0.02
    )
    np.testing.assert_allclose(power_of(data, normalization="proportion").values, 0.8, atol=0.005)


def test_normalisations_use_the_percentiles_of_sleep(nap):
    asleep = np.arange(len(nap.data)) >= 20_000
    raw = power_of(nap.data, normalization="none")
    p1, p5, p99 = np.percentile(raw.values[raw.times >= 200], [1, 5, 99], method="hazen")
    for name, expected in [
        ("shift", raw.values - p5),
        ("p5shift", raw.values - p5),
        ("percent", 100 * (raw.values - p1) / (p99 - p1)),
    ]:
        np.testing.assert_allclose(
            power_of(nap.data, None, asleep, normalization=name).values, expected
        )


def test_windows_with_an_artifact_or_outlying_power_are_missing(nap):
    data, artifacts = nap.data.copy(), np.zeros(len(nap.data), bool)
    artifacts[6000] = True
    data[30_000:31_500] *= 1000
    power = power_of(data, artifacts)
    assert power.times[np.isnan(power.values)].tolist() == [60, 75, 300, 315]


def test_phase_is_zero_at_the_peak_and_is_interpolated_across_the_wrap():
    trace = Trace(50 * np.cos(2 * np.pi * 0.8 * np.arange(60_000) / 100), 100.0, 100.0, start=10.0)
    slow = SlowOscillation(trace, None, None, PhaseOptions())
    times = np.linspace(300, 305, 4001)
    error = np.angle(np.exp(1j * (slow.phase_at(times) - 2 * np.pi * 0.8 * (times - 10))))
    assert np.abs(error).max() < 0.01


def random_night(seed, normalization="shift"):
    random = np.random.default_rng(seed)
    trace = Trace(np.zeros(6000), 10.0, 10.0)
    values = random.uniform(-8, 28, size=12)
    power = SlowPower(np.linspace(30, 570, 12), values, values, normalization)
    slow = SlowOscillation(trace, np.zeros(6000, bool), power, PhaseOptions())
    vars(slow)["phase"] = random.uniform(-np.pi, np.pi, 6000)
    peaks = random.uniform([3, -8, -np.pi], [26, 28, np.pi], size=(400, 3)).T
    return peaks, slow, random.random(6000) < 0.9


def histograms(frequency, power, phase, slow, counted, options):
    counter, peaks = (
        Counter(slow, counted, options),
        {"frequency": frequency, "so_power": power, "so_phase": phase},
    )
    return counter.axes() | counter.histograms(peaks, np.ones(106, bool))


@given(st.integers(0, 1000), st.integers(0, 105), st.integers(0, 99))
def test_a_bin_holds_what_its_definition_says(seed, row, column):
    (frequency, power, phase), slow, counted = random_night(seed)
    result = histograms(frequency, power, phase, slow, counted, HistogramOptions())
    values = {name: variable.values for name, variable in result.items()}
    centre = 4 + 0.2 * row
    in_row = (frequency >= max(4, centre - 0.5)) & (frequency < min(25, centre + 0.5))

    low, high = max(-5, -6.25 + 0.25 * column), -3.75 + 0.25 * column
    by_sample = np.interp(np.flatnonzero(counted) / 10, slow.power.times, slow.power.values)
    minutes = ((by_sample >= low) & (by_sample < high)).sum() / 600
    count = (in_row & (power >= low) & (power < high)).sum()
    expected = count / minutes if minutes >= 1 else np.nan
    assert values["so_power_histogram"][row, column] == pytest.approx(expected, nan_ok=True)

    def near(angles):
        offsets = angles[:, None] - (-np.pi + 2 * np.pi * np.arange(100) / 100)
        return (np.abs(np.angle(np.exp(1j * offsets))) < np.pi / 5).sum(axis=0)

    rates = near(phase[in_row]) / near(slow.phase[counted])
    np.testing.assert_allclose(values["so_phase_histogram"][row], rates / rates.sum())


def test_auto_takes_the_axis_from_the_recording():
    peaks, slow, counted = random_night(0)
    options = HistogramOptions(so_power_range="auto")
    centres = histograms(*peaks, slow, counted | True, options)["so_power"].values
    assert len(centres) == 101
    assert centres[[0, -1]] == pytest.approx(
        [slow.power.values.min(), slow.power.values.max()], abs=0.05
    )


@pytest.mark.parametrize(
    ("name", "ends"), [("percent", [0, 100]), ("proportion", [0, 1]), ("none", [5, 45])]
)
def test_every_normalisation_has_a_fixed_axis(name, ends):
    peaks, slow, counted = random_night(0, name)
    centres = histograms(*peaks, slow, counted, HistogramOptions())["so_power"].values
    assert centres[[0, -1]].tolist() == ends


@pytest.mark.parametrize("sfreq", [50, 100, 128, 499.7])
@pytest.mark.parametrize("detrend", ["off", "constant", "linear"])
@pytest.mark.parametrize(("seconds", "bandwidth"), [(30, 15), (5, 5)])
def test_band_power_equals_the_sum_over_every_tapers_transform(
    eeg, sfreq, detrend, seconds, bandwidth
):
    data = eeg[: round(200 * sfreq)] + 500
    data[round(100 * sfreq)] = np.nan
    options = SpectrogramOptions(
        window_seconds=seconds,
        step_seconds=4,
        time_bandwidth=bandwidth,
        detrend=detrend,
        frequency_step=1e6,
    )
    multitaper = Multitaper(Trace(data, sfreq, sfreq), options)
    grid = multitaper.grid
    rows = grid.frequencies <= 1.5
    expected = multitaper.power(0, grid.columns)[:, rows].sum(axis=1) * grid.df
    np.testing.assert_allclose(band_power(multitaper, grid.frequencies[rows]), expected, rtol=2e-5)


@pytest.mark.parametrize("sfreq", [50, 100, 127.9])
def test_the_phase_of_real_eeg_at_a_low_rate_equals_that_at_the_full_rate(eeg, sfreq):
    order, edges = ellipord((0.3, 1.5), (0.2, 1.6), 1, 60, fs=sfreq)
    sections = ellip(order, 1, 60, edges, "bandpass", output="sos", fs=sfreq)
    analytic = hilbert(sosfiltfilt(sections, eeg), next_fast_len(len(eeg), real=True))[: len(eeg)]
    phase = slow_phase(Trace(eeg + 300, sfreq, sfreq), PhaseOptions())
    errors = np.abs(np.angle(np.exp(1j * phase) / analytic))
    assert np.percentile(errors, 99) < 0.001
    has_phase = np.abs(analytic) > 0.02 * np.median(np.abs(analytic))
    assert errors[has_phase].max() < 0.02


def test_the_overview_is_within_a_decibel_of_the_multitaper_spectrogram(eeg):
    trace = Trace(eeg[:120_000], 100, 100)
    overview = overview_of(trace, PowerOptions())
    options = SpectrogramOptions(
        window_seconds=30, step_seconds=15, time_bandwidth=15, frequency_step=1e6
    )
    multitaper = Multitaper(trace, options)
    rows = np.searchsorted(multitaper.grid.frequencies, overview.frequencies)
    expected = multitaper.power(0, multitaper.grid.columns)[:, rows]
    assert np.median(np.abs(10 * np.log10(overview.power / expected))) < 0.5


def test_a_classic_detector_loads_no_compiler():
    script = (
        "import sys, numpy, tfpeaks\n"
        "data = numpy.random.default_rng(0).normal(0, 20, 6000)\n"
        "for method in ('moelle2011', 'aasm_massimini2004'): tfpeaks.detect_events(data, 100, method)\n"
        "print('numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"
