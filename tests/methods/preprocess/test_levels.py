"""Silence and lasting noise: none in EEG or plain noise, all of what is planted, at any gain."""

from fractions import Fraction

import numpy as np
import pytest

import tfpeaks
from tfpeaks.core.trace import Trace
from tfpeaks.demo.simulate import Rhythm, simulate_night
from tfpeaks.methods.preprocess.defects import with_short_gaps_bridged
from tfpeaks.methods.preprocess.levels import find_extremes
from tfpeaks.methods.preprocess.options import ArtifactOptions
from tfpeaks.methods.preprocess.resample import resample

NOISE = np.random.default_rng(0).standard_normal(600_000)


def extremes(data, sfreq=100):
    unusable = np.isnan(data)
    return find_extremes(Trace(data, sfreq, sfreq), unusable, ~unusable, ArtifactOptions())


@pytest.mark.parametrize("exponent", [0, 1, 2])
def test_none_in_simulated_nights_or_in_bursts_on_faint_noise(exponent):
    night = simulate_night([Rhythm(6, 0, {"N2": 15}, 40)], 30, 100, exponent, exponent)
    bursts = (
        30 * np.sin(0.4 * np.arange(60_000)) * np.resize(np.pad(np.hanning(150), (0, 450)), 60_000)
    )
    for data in (night.data, NOISE, bursts + 0.1 * NOISE[:60_000]):
        assert not np.any(extremes(data))


def test_none_in_real_recordings(reference, eeg):
    night = tfpeaks.read_signal(reference / "nights/ucddb018.edf")
    clipped = (night.data == night.data.max()) | (night.data == night.data.min())
    recordings = [(eeg, 100), (np.where(clipped, np.nan, night.data), night.sfreq)]
    for number, rate in {2: 200, 3: 50, 5: 200, 7: 200}.items():
        recordings.append((np.loadtxt(reference / f"dreams/excerpt{number}.txt", skiprows=1), rate))
    assert [int(np.sum(extremes(*recording))) for recording in recordings] == [0] * 6


@pytest.mark.parametrize(("gain", "sfreq"), [(1, 100), (1e-6, 100), (30, 100), (1, 50), (1, 256)])
@pytest.mark.parametrize(("sd", "kind"), [(0, 0), (1, 0), (8, 0), (25, 1), (300, 1)])
def test_a_planted_stretch_is_found_to_within_seconds(eeg, gain, sfreq, sd, kind):
    data = eeg[:240_000].copy()
    data[90_000:108_000] = sd * NOISE[:18_000] + 40
    found = extremes(gain * resample(data, Fraction(sfreq, 100)), sfreq)
    seconds = np.flatnonzero(found[kind]) / sfreq
    assert (seconds[0], seconds[-1], len(seconds) / sfreq) == pytest.approx((900, 1080, 180), abs=6)
    assert not found[1 - kind].any()


@pytest.mark.parametrize(("sd", "kind"), [(1, 0), (400, 1)])
def test_the_eeg_may_be_the_smaller_part(eeg, sd, kind):
    found = extremes(np.append(eeg[:150_000], sd * NOISE))
    assert found[kind][150_200:-200].all()
    assert not np.any(found, axis=0)[:149_500].any()


def test_only_short_and_lonely_gaps_are_bridged():
    data = np.arange(3000.0)
    gaps = {
        "one": [100],
        "short": range(500, 510),
        "long": range(900, 911),
        "crowded": range(2000, 2400, 2),
    }
    data[[sample for gap in gaps.values() for sample in gap]] = np.nan
    result, filled = with_short_gaps_bridged(data, 100, ArtifactOptions())
    assert np.flatnonzero(filled).tolist() == result[filled].tolist() == [100, *gaps["short"]]
    assert np.isnan(result).sum() == 11 + 200
    assert not with_short_gaps_bridged(data, 100, ArtifactOptions(bridge_seconds=0))[1].any()
