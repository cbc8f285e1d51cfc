import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from tfpeaks.core.trace import Trace
from tfpeaks.methods.spectral.baseline import find_baseline
from tfpeaks.methods.spectral.multitaper import Multitaper
from tfpeaks.methods.spectral.options import SpectrogramOptions
from tfpeaks.methods.spectral.short_window import fastest_multitaper
from tfpeaks.methods.spectral.tapers import concentrations, slepian_tapers


def by_scipy(data, grid, options):
    """The weighted mean of one ordinary spectrogram per taper."""
    tapers, ratios = signal.windows.dpss(
        grid.window, options.time_bandwidth, options.tapers, return_ratios=True
    )
    detrend = options.detrend != "off" and options.detrend
    overlap = grid.window - grid.step
    spectra = [
        signal.spectrogram(data, grid.sfreq, taper, None, overlap, grid.nfft, detrend)[2]
        for taper in tapers
    ]
    mean = np.average(spectra, axis=0, weights=ratios if options.weighting == "eigen" else None)
    return mean[grid.first_bin :][: grid.rows].T


@pytest.mark.parametrize("engine", [Multitaper, fastest_multitaper])
@given(
    sfreq=st.sampled_from([50.0, 100.0, 125.0, 199.9998, 256.0, 500.0]),
    options=st.builds(
        SpectrogramOptions,
        window_seconds=st.sampled_from([0.5, 1.0, 2.0]),
        time_bandwidth=st.sampled_from([2.0, 3.0]),
        detrend=st.sampled_from(["constant", "linear", "off"]),
        weighting=st.sampled_from(["equal", "eigen"]),
        frequency_step=st.sampled_from([0.1, 1.0]),
        min_frequency=st.sampled_from([0.0, 5.0]),
    ),
)
def test_power_is_the_taper_mean_of_one_sided_densities(engine, sfreq, options):
    data = np.cumsum(np.random.default_rng(0).standard_normal(round(8 * sfreq)))
    multitaper = engine(Trace(data, sfreq, sfreq), options)
    power = multitaper.power(0, multitaper.grid.columns)
    np.testing.assert_allclose(power, by_scipy(data, multitaper.grid, options), rtol=2e-4)


def test_a_column_does_not_depend_on_those_computed_with_it(nap):
    multitaper = fastest_multitaper(Trace(nap.data, 100.0, 100.0), SpectrogramOptions())
    np.testing.assert_array_equal(multitaper.power(0, 300)[77:201], multitaper.power(77, 201))


def test_adaptive_weights_keep_white_noise_and_cut_leakage():
    noise = np.random.default_rng(1).standard_normal(20_000)
    tone = 300 * np.sin(2 * np.pi * 3 * np.arange(20_000) / 100)

    def mean_above_20_hz(data, weighting):
        options = SpectrogramOptions(weighting=weighting, min_frequency=20)
        return fastest_multitaper(Trace(data, 100.0, 100.0), options).power(0, 3000).mean()

    assert mean_above_20_hz(noise, "adapt") == pytest.approx(2 / 100, rel=0.05)
    assert mean_above_20_hz(noise + tone, "adapt") < mean_above_20_hz(noise + tone, "equal") / 20


def test_tapers_are_scipys_but_for_their_sign():
    expected, ratios = signal.windows.dpss(3000, 15, 29, return_ratios=True)
    tapers = slepian_tapers(3000, 15, 29)
    np.testing.assert_allclose(np.abs((tapers * expected).sum(axis=1)), 1)
    np.testing.assert_allclose(concentrations(tapers, 15), ratios)


@given(st.integers(0, 1000), st.integers(50, 20_000), st.sampled_from([0, 2, 10, 50]))
def test_the_streamed_baseline_is_hazens_percentile(seed, columns, percentile):
    random = np.random.default_rng(seed)
    falling = np.linspace(9, 1, columns)[:, None]  # the worst case: ever lower values
    power = (random.exponential(size=(columns, 3)) * falling).astype(np.float32)
    power[random.random(columns) < 0.05] = random.choice([0, np.nan])
    clean = random.random(columns) < 0.8
    blocks = np.split(power, range(1000, columns, 1000))
    baseline = find_baseline(blocks, clean, 3, percentile)
    expected = np.percentile(power[clean & (power[:, 0] > 0)], percentile, axis=0, method="hazen")
    np.testing.assert_allclose(baseline.levels, expected, rtol=1e-4)
    assert baseline.floor == pytest.approx(np.nanmin(power / expected), rel=1e-4)
