import logging

import numpy as np
import pytest
from scipy.signal import resample_poly
from sklearn.metrics import cohen_kappa_score

import tfpeaks
from signals import noise
from tfpeaks import InputError, InputWarning, Signal
from tfpeaks.core.hypnogram import model_of, stage_at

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


@pytest.mark.filterwarnings("ignore")  # YASA's own, about its stored model
def test_eye_and_chin_channels_give_what_yasa_makes_of_the_same_three_signals(eeg):
    import mne
    import yasa

    # Both rates carry the same chin signal, whose tone waxes and wanes.
    tone = np.exp(np.sin(np.arange(len(eeg)) / 20_000))
    chin = resample_poly(5 * tone * noise(0, 84)[: len(eeg)], 2, 1)
    eye = np.roll(eeg, 99_900)
    raw = mne.io.RawArray(
        np.array([eeg, eye, resample_poly(chin, 1, 2)]) / 1e6,
        mne.create_info(["C3", "LOC", "Chin"], 100, "eeg"),
        verbose="error",
    )
    theirs = yasa.SleepStaging(raw, "C3", eog_name="LOC", emg_name="Chin").predict().proba

    def distance(eog, emg):
        ours = staged(eeg, eog=eog, emg=emg)
        assert model_of(ours).signals == "EEG+EOG+EMG"
        found = ours.epochs[[f"probability_{stage}" for stage in ("N1", "N2", "N3", "REM")]]
        return np.abs(found.to_numpy() - theirs[["N1", "N2", "N3", "REM"]].to_numpy()).mean()

    assert distance(Signal(eye, 100), Signal(chin, 200)) < 0.005
    assert distance(Signal(chin, 200), Signal(eye, 100)) > 0.05  # so a mix-up would show


def test_what_cannot_be_staged_is_refused(eeg):
    signal = Signal(eeg, 100)
    for arguments, others, message in [
        (eeg, {}, "must be a Signal"),
        (Signal(eeg / 1e6, 100), {}, "true µV"),
        (Signal(eeg[:12_000], 100), {}, "only 2 min"),
        (signal, {"eog": Signal(eeg[:9000], 100)}, "not as long"),
    ]:
        with pytest.raises(InputError, match=message):
            tfpeaks.stage_sleep(arguments, **others)


@pytest.mark.parametrize("kind", ["eog", "emg"])
@pytest.mark.parametrize(
    ("share", "left"), [(0.25, 0.0), (0.25, 1e-3), (0.8, np.nan), (0.0, 0.0), (0.0, 1e-6)]
)
def test_an_eye_or_chin_channel_that_fails_is_left_out(eeg, automatic, kind, share, left):
    dying = np.roll(eeg, 999) * np.where(np.arange(len(eeg)) < share * len(eeg), 1, left)
    with pytest.warns(InputWarning, match=f"staged without the {kind.upper()}"):
        found = staged(eeg, **{kind: Signal(dying, 100)})
    assert model_of(found).signals == "EEG"
    assert found.epochs.stage.equals(automatic.epochs.stage)


@pytest.mark.filterwarnings("ignore:only the night was staged")
@pytest.mark.parametrize(("before", "after"), [(3, 0), (9, 6)])
def test_hours_of_wake_around_the_night_change_it_little(reference, before, after):
    night = tfpeaks.read_signal(reference / "nights/ucddb018.edf")
    truth = tfpeaks.read_hypnogram(reference / "nights/ucddb018.tsv")
    epochs = night.data[: len(night.data) // 3840 * 3840].reshape(-1, 3840)
    scored = stage_at(truth, 30 * np.arange(len(epochs)) + 15.0)
    early, late = (
        np.resize(epochs[scored == "W"], (120 * hours, 3840)) for hours in (before, after)
    )
    day = Signal(np.concatenate([early, epochs, late]).ravel(), night.sfreq)
    found = tfpeaks.stage_sleep(day).epochs.stage.to_numpy()
    assert cohen_kappa_score(scored, found[len(early) :][: len(epochs)]) > 0.78
    assert (found == "REM").sum() / 2 == pytest.approx(35, abs=8)


def test_yasas_own_hypnogram_is_taken(eeg):
    import yasa

    signal, words = Signal(eeg[:18_000], 100), ["WAKE", "ART", "N2", "N2", "N3", "REM"]
    peaks = tfpeaks.analyze(signal, yasa.Hypnogram(words)).peaks
    by_epoch = peaks.groupby(peaks.time // 30).stage.first()
    assert by_epoch.tolist() == ["W", "unscored", "N2", "N2", "N3", "REM"]
    halved = tfpeaks.analyze(signal, yasa.Hypnogram(np.repeat(words, 2), freq="15s")).peaks
    assert halved.stage.equals(peaks.stage)
    with pytest.raises(InputError, match="has 3 stages"):
        tfpeaks.analyze(signal, yasa.Hypnogram(["WAKE", "NREM"] * 3, n_stages=3))
