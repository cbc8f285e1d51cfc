"""The cleaning and the quality measures on real recordings."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr

import tfpeaks
from hearts import ecg_for, real_shape, times_for, with_beats
from tfpeaks import InputWarning, Signal
from tfpeaks.measures.flags import with_flags
from tfpeaks.measures.polarity import COHORT_INVERTED

FAST = "band == 'fast_sigma' and stage == 'sleep' and measure == 'rate'"


def rates_of(data, stages, **keywords):
    """Of all and of clear peaks of 12 to 16 Hz, and of the default detectors' events."""
    measures = tfpeaks.analyze(Signal(data, 100), stages, **keywords).measures
    return measures.query(f"({FAST}) or (stage == 'all' and measure == 'density')").value.to_numpy()


@pytest.fixture(scope="module")
def clean_rates(eeg, stages):
    return rates_of(eeg, stages)


@pytest.mark.parametrize(
    ("microvolts", "has_ecg", "turns_at"),
    [
        (20, False, np.inf),
        (20, True, 2500),
        (50, False, 2500),
        (100, False, 2500),
        (100, True, np.inf),
    ],
)
def test_a_real_beat_planted_in_the_example_leaves_its_rates(
    reference, eeg, stages, clean_rates, microvolts, has_ecg, turns_at
):
    times = times_for(eeg)
    data = with_beats(eeg, times, microvolts, 100, real_shape(reference), turns_at)
    rates = rates_of(data, stages, ecg=ecg_for(times, len(eeg) / 100) if has_ecg else None)
    assert len(rates) == 5
    np.testing.assert_allclose(rates, clean_rates, rtol=0.08)


def test_nothing_is_removed_from_clean_recordings(reference, eeg):
    montage = reference / "montage/six_channels.edf"
    for signal in [
        Signal(eeg, 100),
        tfpeaks.read_signal(reference / "dreams/excerpt7.txt", sfreq=200),
        *(tfpeaks.read_signal(montage, label) for label in ("F3", "F4", "C3", "C4", "O1", "O2")),
    ]:
        np.testing.assert_array_equal(tfpeaks.clean_signal(signal).data, signal.data)


def test_the_cleaning_does_not_depend_on_the_polarity(reference):
    signal = tfpeaks.read_signal(reference / "cohort/ucddb005.edf")
    upright, inverted = (
        tfpeaks.clean_signal(Signal(sign * signal.data, signal.sfreq)).data for sign in (1, -1)
    )
    assert np.nanstd(upright - signal.data) > 3
    np.testing.assert_allclose(inverted, -upright, atol=1e-3)


@pytest.fixture(scope="module")
def cohort(reference):
    """A row of quality measures for each person, with their spindles and modes."""
    rows = {}
    with pytest.warns(InputWarning, match="sways below 0.4 Hz"):  # noqa: PT031
        for path in sorted((reference / "cohort").glob("*.edf")):
            scoring = tfpeaks.read_hypnogram(path.with_suffix(".tsv"))
            result = tfpeaks.analyze(tfpeaks.read_signal(path), scoring, detectors=[])
            row = result.measures.query("source == 'quality'").set_index("measure").value.to_dict()
            clear = result.measures.query(
                "source == 'clear_peaks' and stage == 'sleep' and measure == 'rate'"
            )
            row |= clear.set_index("band").value.to_dict()
            rows[path.stem] = row | {
                "recording": path.stem,
                "channel": "EEG",
                "modes": result.modes.query("confirmed").frequency.tolist(),
            }
    return pd.DataFrame.from_dict(rows, orient="index")


def test_in_the_cohort_spindles_no_longer_follow_the_heart(cohort, reference):
    trial = pd.read_csv(reference / "cohort/trial.txt", sep="\t", index_col="recording")
    assert (cohort.heartbeat_removed == 1).all()
    np.testing.assert_allclose(cohort.heart_rate, trial.heart_rate, atol=1.5)
    np.testing.assert_allclose(cohort.heartbeat_db, trial.added_db, atol=1)
    assert cohort.fast_sigma["ucddb015"] > 7.5
    assert spearmanr(cohort.fast_sigma, cohort.heartbeat_db).statistic > -0.2


def test_its_lines_are_gone_and_their_band_is_counted(cohort):
    assert (cohort.interference_removed == 1).all()
    np.testing.assert_allclose(cohort.interference_hz, 22, atol=0.4)
    assert cohort.interference_left_hz.isna().all()
    assert cohort.beta.notna().all()


def test_it_looks_inverted_as_a_whole_and_nobody_does_once_it_is_flipped(cohort):
    flagged = with_flags(cohort)
    assert flagged.suspected_inverted.all()
    others = flagged["flags"].str.removeprefix(COHORT_INVERTED)
    assert others[others != ""].index.tolist() == ["ucddb010"]
    assert all(word in others["ucddb010"] for word in ("sway", "saturates"))
    flipped = cohort.assign(
        fast_spindle_phase=cohort.fast_spindle_phase + np.pi,
        slow_wave_skewness_z=-cohort.slow_wave_skewness_z,
    )
    assert not with_flags(flipped)["flags"].str.contains("polarity|inverted").any()
    mixed = with_flags(pd.concat([cohort.iloc[:-1], flipped.iloc[-1:]]))
    assert mixed.suspected_inverted.tolist() == [True] * 11 + [False]
    assert mixed["flags"].iloc[-1] == "not inverted, unlike most of the cohort"


def test_two_close_rhythms_are_both_confirmed(cohort):
    assert cohort.modes["ucddb011"] == pytest.approx([11.3, 13.0], abs=0.2)
    assert cohort.modes.map(len).min() >= 1
