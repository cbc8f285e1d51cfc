"""Local and widespread spindles."""

import numpy as np
import pytest

from bursts import random_times, with_spindles
from heads import head
from tfpeaks import Signal, analyze

SIX = ["F3", "F4", "C3", "C4", "O1", "O2"]


def spread(electrodes, **options):
    signals = {label: Signal(data, 100, label) for label, data in electrodes.items()}
    detectors = {"moelle2011": options}
    result = analyze(signals["C3"], other_channels=signals, detectors=detectors)
    measures = result.measures.query("source == 'moelle2011'").set_index("measure").value
    return result.events["moelle2011"], measures


def test_independent_channels_give_the_shares_of_chance():
    _, measures = spread(head(900, 0, SIX))
    assert measures.local_share == pytest.approx(measures.local_share_by_chance, abs=0.1)
    assert measures.widespread_share < 0.08


@pytest.mark.parametrize("gap", [False, True])
def test_a_planted_half_is_widespread_even_if_other_channels_have_gaps(gap):
    electrodes = head(900, 1, SIX, rates=dict.fromkeys(SIX, 2), shared=2)
    for label in ("F3", "F4", "O1") if gap else ():
        electrodes[label][:60_000] = np.nan
    events, measures = spread(electrodes)
    assert measures.widespread_share == pytest.approx(0.5, abs=0.15)
    assert measures.widespread_share_by_chance < 0.15
    assert events.seen_on.str.contains("C3").all()
    assert "C3, F3, F4, C4, O1, O2" in set(events.seen_on)


def test_spindles_planted_into_two_real_channels_are_seen_on_just_those(eeg):
    electrodes = dict(zip(SIX, eeg[100_000:460_000].reshape(6, -1), strict=True))
    times = random_times(np.full(600, 3), 0, dead=3)
    electrodes |= {
        label: with_spindles(electrodes[label], times, amplitude=35) for label in ("C3", "O2")
    }
    events, _ = spread(electrodes)
    planted = events[np.abs(events.peak_time.to_numpy()[:, None] - times).min(axis=1) < 0.3]
    assert len(planted) > 15
    assert planted.seen_on.str.contains("O2").mean() > 0.8
    assert planted.seen_on.str.contains("F3").mean() < 0.25


def test_a_channels_own_density_is_kept_beside_the_merged_one():
    electrodes = head(600, 2, SIX, rates=dict.fromkeys(SIX, 1), shared=4)
    alone = spread({"C3": electrodes["C3"]})[1]
    apart, merged = spread(electrodes)[1], spread(electrodes, merge_channels=True)[1]
    assert apart.density == alone.density
    assert merged.density < 0.6 * alone.density
    assert merged.unmerged_density == pytest.approx(alone.density, rel=0.01)
