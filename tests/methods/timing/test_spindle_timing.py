"""The rebound and the infraslow rhythm: where there are none, planted, and in a real night."""

import numpy as np
import pytest

import tfpeaks
from bursts import background, drift, random_times, with_spindles
from tfpeaks.core.time_sets import TimeSet
from tfpeaks.core.trace import Trace
from tfpeaks.methods.timing.infraslow import find_infraslow
from tfpeaks.methods.timing.rebound import find_rebound

HOURS = 3
SECONDS = 3600 * HOURS
NIGHT = TimeSet([0, SECONDS])
EVERYWHERE = np.ones(100 * SECONDS, dtype=bool)


def rates(tau, seed):
    return 6 * np.exp(0.6 * drift(SECONDS, tau, seed)) if tau else np.full(SECONDS, 6)


@pytest.mark.parametrize("tau", [0, 100, 300])
def test_bursts_without_a_memory_have_no_rebound(tau):
    found = [find_rebound(random_times(rates(tau, n), n + 99, dead=1.3), NIGHT) for n in range(40)]
    assert np.mean([rebound.ratio for rebound in found]) == pytest.approx(1, abs=0.025)
    assert all(np.isnan(rebound.time) for rebound in found)


@pytest.mark.parametrize("lag", [3.0, 4.2])
def test_a_planted_rebound_has_its_time_with_or_without_gaps(lag):
    times, random = random_times(rates(0, 0), 0, dead=1.3), np.random.default_rng(1)
    echoes = times[::4] + random.normal(lag, 0.4, len(times[::4]))
    broken = TimeSet(np.add.outer(np.arange(0, SECONDS, 50), [0, 40]))
    whole, gappy = (find_rebound(np.append(times, echoes), counted) for counted in (NIGHT, broken))
    assert (whole.time, gappy.time) == pytest.approx((lag, lag), abs=0.25)
    assert gappy.ratio == pytest.approx(whole.ratio, rel=0.06)
    assert np.isnan(find_rebound(times[:30], NIGHT).ratio)


def rhythm_of(by_second, seed, gain=1.0, artifacts=~EVERYWHERE):
    data = with_spindles(background(SECONDS, seed), random_times(by_second, seed, dead=1.3))
    return find_infraslow(
        Trace(gain * np.where(artifacts, 900, data), 100, 100), artifacts, EVERYWHERE
    )


@pytest.mark.parametrize("tau", [0, 30, 100, 300])
def test_steady_bursts_and_a_random_drift_have_no_infraslow_rhythm(tau):
    for seed in range(3):
        found = rhythm_of(rates(tau, seed), seed)
        assert np.isnan([found.frequency, found.strength]).all()
        assert np.isfinite(found.spectrum).all()


@pytest.mark.parametrize("frequency", [0.015, 0.02, 0.03])
def test_a_planted_rhythm_has_its_frequency_whatever_the_gain_and_the_artifacts(frequency):
    by_second = rates(300, 0) * (1 + 0.8 * np.sin(2 * np.pi * frequency * np.arange(SECONDS)))
    found = rhythm_of(by_second, 0)
    assert found.frequency == pytest.approx(frequency, abs=0.0015)
    assert rhythm_of(by_second, 0, gain=5)[:2] == pytest.approx(found[:2], rel=1e-4)
    masked = rhythm_of(by_second, 0, artifacts=np.arange(100 * SECONDS) % 9700 < 300)
    assert masked[:2] == pytest.approx(found[:2], rel=0.15)


def test_a_real_night_has_both(reference):
    signal = tfpeaks.read_signal(reference / "nights/ucddb018.edf")
    stages = tfpeaks.read_hypnogram(reference / "nights/ucddb018.tsv")
    measures = tfpeaks.analyze(signal, stages, detectors={}).measures
    found = measures.query("source == 'timing'").set_index("measure").value
    assert found.rebound_time == pytest.approx(3.4, abs=0.2)
    assert found.rebound_ratio == pytest.approx(1.24 / 1.05, abs=0.04)  # without the blind time
    assert found.infraslow_frequency == pytest.approx(0.02, abs=0.003)
