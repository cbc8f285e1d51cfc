"""Band power, the aperiodic fit, and what the amplifier did."""

import numpy as np
import pytest
from scipy.signal import firwin, welch

import tfpeaks
from signals import filtered, noise, with_bursts
from tfpeaks import Hypnogram, InputWarning, Signal
from tfpeaks.core.trace import Trace
from tfpeaks.measures.spectrum import band_power
from tfpeaks.methods.spectral.amplifier import Amplifier
from tfpeaks.methods.spectral.night_spectra import PARTS, night_background, night_spectra

BANDS = [(0.3, 1.5), (1, 4), (4, 7), (7, 10), (12, 16), (16, 25)]


def spectra_of(data, sfreq=100, hypnogram=None):
    return night_spectra(Trace(data, sfreq, sfreq), np.isnan(data), hypnogram).means


def amplifier_of(data, native=100, sfreq=100):
    return night_background(Trace(data, sfreq, native), np.isnan(data), None).amplifier


def hum(data, frequency, amplitude):
    return data + amplitude * np.sin(2 * np.pi * frequency * np.arange(len(data)) / 100)


def test_band_power_is_welchs(eeg):
    data, ours = eeg[60_000:260_000], spectra_of(eeg[60_000:260_000]).power[0]
    frequencies, theirs = welch(data, 100, nperseg=2000)
    for low, high in BANDS:
        inside = (frequencies > low - 1e-9) & (frequencies < high + 1e-9)
        expected = np.trapezoid(theirs[inside], frequencies[inside])
        assert band_power(ours, low, high) == pytest.approx(expected, rel=0.05)


def test_each_stage_has_its_own_time_and_a_sine_its_closed_form():
    data = noise(1, 4) * 0.01
    data[12_000:] = hum(data[12_000:], 5.3, 20)
    found = spectra_of(data, hypnogram=Hypnogram([0, 120], [120, 120], ["W", "N2"]))
    power = {
        part: band_power(spectrum, 4, 7) for part, spectrum in zip(PARTS, found.power, strict=True)
    }
    assert (power["N2"], power["sleep"], power["W"]) == pytest.approx((200, 200, 0), abs=0.2)
    assert found.minutes.tolist() == [2, 2, 0, 2, 0, 0, 2]
    assert np.isnan(power["REM"])


@pytest.mark.parametrize("exponent", [0, 1, 2, 3])
def test_the_aperiodic_fit_is_the_simulated_truth_whatever_lies_on_it(exponent):
    data = noise(exponent, 10)
    gappy = np.where(np.arange(len(data)) % 3000 < 200, np.nan, data)
    variants = [
        data,
        gappy,
        with_bursts(data)[0],
        hum(data, 0.8, 60),
        hum(data, 22, 5),
        filtered(data, 20),
    ]
    for found in [*map(spectra_of, variants), spectra_of(noise(exponent, 10, sfreq=250), 250)]:
        assert found.exponent[0] == pytest.approx(exponent, abs=0.06)
        assert found.offset[0] == pytest.approx(np.log10(0.8) + exponent, abs=0.06)
    louder = spectra_of(10 * data)
    assert (louder.exponent[0], louder.offset[0] - 2) == pytest.approx(
        (spectra_of(data).exponent[0], spectra_of(data).offset[0]), abs=1e-4
    )


def test_nothing_is_found_in_noise_of_any_slope_or_length_nor_in_strong_rhythms():
    for seed in range(40):
        assert amplifier_of(noise(seed % 4, 1 + seed % 3, seed)) == Amplifier(), seed
    for frequency in (6, 10, 13.5, 20):
        assert amplifier_of(with_bursts(noise(2, 5), frequency, 60, seconds=2)[0]) == Amplifier()


def test_of_the_real_recordings_only_one_has_a_fault(reference, eeg):
    assert amplifier_of(eeg) == Amplifier()
    for number, rate in {2: 200, 3: 50, 5: 200, 7: 200}.items():
        data = tfpeaks.read_signal(reference / f"dreams/excerpt{number}.txt", sfreq=rate).data
        assert amplifier_of(data, rate, rate) == Amplifier()
    data = tfpeaks.read_signal(reference / "nights/ucddb018.edf").data
    assert amplifier_of(data[1_000_000:1_500_000], 128, 128) == Amplifier(
        [pytest.approx(22, abs=0.2)]
    )


@pytest.mark.parametrize("exponent", [1, 2])
def test_lines_and_filters_are_found_where_they_are(exponent):
    data = noise(exponent, 5)
    assert amplifier_of(hum(hum(data, 16.7, 1.5), 7.3, 9)).lines == pytest.approx(
        [7.3, 16.7], abs=0.1
    )
    for corner, half_power in {15: 13.8, 20: 18.4, 25: 23.3}.items():
        assert amplifier_of(filtered(data, corner)).roll_off.cutoff == pytest.approx(
            half_power, abs=1.5
        )
    steep = np.convolve(data, firwin(201, 20, fs=100), "same")
    assert amplifier_of(np.round(steep, 1)).roll_off.cutoff == pytest.approx(20, abs=1)
    assert amplifier_of(filtered(filtered(data, 35), 0.3, "highpass")) == Amplifier()
    assert amplifier_of(filtered(data, 3, "highpass")).high_pass == pytest.approx(3.4, abs=0.5)


def analysed(data, warning):
    with pytest.warns(InputWarning, match=warning):
        result = tfpeaks.analyze(
            Signal(data, 100),
            Hypnogram([0], [len(data) / 100], ["N2"]),
            detectors=[],
            artifacts={"enabled": False},
            cleaning={"interference": False},
        )
    measures = (
        result.measures.query("stage in ('', 'sleep')")
        .set_index(["source", "band", "measure"])
        .value
    )
    return result, measures.sort_index()


def test_a_line_blanks_the_clear_peaks_around_it_and_no_others(nap):
    result, measures = analysed(hum(nap.data, 22, 4), "steady interference at 22.0 Hz")
    clear = result.histograms.clear_so_power_histogram.notnull().any("so_power")
    assert clear.frequency[clear].max() == 18
    assert not result.peaks.query("frequency > 18.5").clear.any()
    assert result.histograms.so_power_histogram.sel(frequency=20).notnull().any()
    assert measures["quality", "", "interference_left_hz"] == 22
    assert np.isnan(
        [measures["clear_peaks", "beta", "rate"], measures["spectrum", "beta", "power"]]
    ).all()
    assert measures["clear_peaks", "fast_sigma", "count"] == pytest.approx(
        len(nap.bursts["time"]), abs=6
    )


def test_a_low_pass_leaves_the_spindles_and_blanks_what_is_above(eeg):
    result, measures = analysed(filtered(eeg[60_000:160_000], 20), "low-passed at about 1[6-9] Hz")
    assert result.peaks.query("clear").frequency.max() < measures["quality", "", "low_pass_hz"]
    assert measures["clear_peaks", "fast_sigma", "rate"] > 5
    assert np.isnan(measures["clear_peaks", "beta", "rate"])


@pytest.mark.filterwarnings("ignore:.*low-passed")
@pytest.mark.parametrize(("edges", "kind"), [(3, "highpass"), ((11, 16), "bandpass")])
def test_without_a_slow_oscillation_no_clear_peak_is_related_to_one(nap, edges, kind):
    result, measures = analysed(filtered(nap.data, edges, kind), "no slow oscillation is left")
    assert measures["quality", "", "high_passed"] == 1
    assert (
        result.histograms[["clear_so_power_histogram", "clear_so_phase_histogram"]]
        .to_array()
        .isnull()
        .all()
    )
    assert np.isnan(
        [measures["clear_peaks", "fast_sigma", "phase_ppc"], measures["spectrum", "delta", "power"]]
    ).all()
    assert (measures["clear_peaks", "fast_sigma", "rate"] > 4) == (kind == "highpass")


def test_clear_histograms_count_the_clear_peaks_in_the_same_minutes(nap):
    result = tfpeaks.analyze(Signal(nap.data, 100), nap.hypnogram, detectors=[])
    row = result.histograms.sel(frequency=13.6, so_power=8)
    peaks = result.peaks.query(
        "in_histogram and clear and 13.1 <= frequency < 14.1 and 6.75 <= so_power < 9.25"
    )
    assert row.clear_so_power_counts == len(peaks) > 3
    assert row.clear_so_power_histogram == len(peaks) / row.so_power_minutes
    assert row.clear_so_phase_histogram.sum() == pytest.approx(1)
    assert result.histograms.clear_so_phase_histogram.sel(frequency=20).isnull().all()  # too few
