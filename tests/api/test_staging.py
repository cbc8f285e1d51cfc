import logging

import numpy as np
import pytest
from sklearn.metrics import cohen_kappa_score

import tfpeaks
from signals import noise
from tfpeaks import InputError, InputWarning, Signal
from tfpeaks.core.hypnogram import stage_at

pytest.importorskip("lightgbm", reason="the extra `staging` is not installed")


def staged(data, sfreq=100, **others):
    with pytest.warns(InputWarning, match="from a short recording"):
        return tfpeaks.stage_sleep(Signal(data, sfreq), **others)


@pytest.fixture(scope="module")
def automatic(eeg):
    return staged(eeg)


def kappa(hypnogram, truth):
    return cohen_kappa_score(stage_at(truth, hypnogram.epochs.onset + 15), hypnogram.epochs.stage)


def test_the_example_is_staged_well_and_is_said_to_be_a_models(eeg, stages, automatic):
    assert kappa(automatic, stages) >= 0.7
    shares = automatic.epochs.filter(like="probability")
    np.testing.assert_allclose(shares.sum(axis=1), 1)
    np.testing.assert_array_equal(shares.max(axis=1), automatic.epochs.confidence)
    assert ("YASA" in repr(automatic), stages.epochs) == (True, None)
    result = tfpeaks.analyze(Signal(eeg[:60_000], 100), staged(eeg[:60_000]), detectors=[])
    assert result.measures.query("measure == 'staged_by_model'").value.tolist() == [1, 1]
    assert "a model" in result.plot().axes[0].get_ylabel()
    assert logging.getLogger().level == logging.WARNING


def test_a_whole_night_at_another_rate_draws_no_warning(reference):
    night = tfpeaks.stage_sleep(tfpeaks.read_signal(reference / "nights/ucddb018.edf"))
    assert kappa(night, tfpeaks.read_hypnogram(reference / "nights/ucddb018.tsv")) > 0.75


@pytest.mark.parametrize("filler", [np.nan, 0.0])
def test_time_without_a_signal_is_unscored_and_changes_no_other_epoch(eeg, automatic, filler):
    stages = staged(np.insert(eeg, 150_000, np.full(60_000, filler))).epochs.stage
    assert set(stages[50:70]) == {"unscored"}
    assert stages.drop(range(50, 70)).tolist() == automatic.epochs.stage.tolist()


def test_noise_is_flagged_as_doubtful():
    with pytest.warns(InputWarning, match="model that is unsure"):
        staged(20 * noise(0, 60))


def test_eye_and_chin_channels_are_used_at_their_own_rates(eeg, automatic):
    eog, emg = Signal(np.roll(eeg, 999), 100), Signal(noise(0, 84, sfreq=200)[: 2 * len(eeg)], 200)
    with_both = staged(eeg, eog=eog, emg=emg)
    assert with_both._by_model.signals == "EEG+EOG+EMG"
    assert abs(with_both.epochs.confidence - automatic.epochs.confidence).mean() > 0.02


def test_what_cannot_be_staged_is_refused(eeg):
    signal = Signal(eeg, 100)
    for arguments, others, message in [
        (eeg, {}, "must be a Signal"),
        (Signal(eeg / 1e6, 100), {}, "true µV"),
        (Signal(eeg[:12_000], 100), {}, "only 2 min"),
        (signal, {"eog": Signal(eeg[:9000], 100)}, "not as long"),
        (
            signal,
            {"emg": Signal(0 * eeg, 100, "Chin")},
            "EMG for staging, Chin: the channel is flat",
        ),
    ]:
        with pytest.raises(InputError, match=message):
            tfpeaks.stage_sleep(arguments, **others)
