import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import butter, resample_poly, sosfiltfilt

import tfpeaks
from signals import noise, with_bursts
from tfpeaks import Hypnogram, InputError, InputWarning
from tfpeaks.core.trace import Trace
from tfpeaks.methods.detectors.learned.examples import example_of, joined
from tfpeaks.methods.detectors.learned.features import NAMES, Cells, cells_of
from tfpeaks.methods.detectors.selection import Selection


def sleeper(seed, exponent=1.5, minutes=4):
    """Fast bursts are marked, and slow ones of the same size are not."""
    data, centres = with_bursts(noise(exponent, minutes, seed), seed=seed)
    data += np.roll(with_bursts(np.zeros(len(data)), 10.5, seed=seed)[0], 300)
    marks = pd.DataFrame({"onset": centres - 0.4, "duration": 0.8})
    return {"data": data, "sfreq": 100, "marks": marks, "reviewed": [(0, 60 * minutes)]}


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("learned") / "model.json"
    curve = tfpeaks.learn_detector([sleeper(0, 1), sleeper(1, 2), sleeper(2)], path)
    assert curve.marks.is_monotonic_increasing
    assert (len(curve), curve.marks.iloc[-1], curve.f1.iloc[-1] > 0.95) == (4, 80, True)
    return path


def detect(data, model, sfreq=100, **options):
    return tfpeaks.detect_events(data, sfreq, "learned", model=model, **options)


@pytest.mark.parametrize("exponent", [1, 2])
def test_it_finds_what_the_scorer_marks_and_next_to_nothing_in_noise(model, exponent):
    new = sleeper(7, exponent)
    events = detect(new["data"], model)
    assert tfpeaks.compare_events(events, new["marks"], min_overlap=0.5)["f1"] > 0.95
    assert events.probability.between(json.loads(model.read_text())["threshold"], 1).all()
    assert events.frequency.median() == pytest.approx(13.5, abs=0.1)
    assert len(detect(noise(exponent, 20), model)) / 20 < 0.25


@pytest.mark.parametrize(("sfreq", "gain"), [(100, 30), (50, 1), (128, 0.1), (500, 1)])
def test_rate_and_gain_do_not_matter(model, sfreq, gain):
    data = sleeper(7)["data"]
    moved = detect(gain * resample_poly(data, sfreq, 100), model, sfreq)
    assert tfpeaks.compare_events(moved, detect(data, model), min_overlap=0.7)["f1"] > 0.97


def test_what_is_not_searched_sets_no_level(model):
    data = sleeper(7)["data"]
    longer = np.concatenate([data, 20 * noise(0, 10), np.full(3000, np.nan)])
    stages = Hypnogram([0, 240], [240, 630], ["N2", "W"])
    np.testing.assert_allclose(
        detect(longer, model, hypnogram=stages).onset, detect(data, model).onset
    )
    with pytest.warns(InputWarning, match="nothing to search"):
        assert "probability" in detect(data, model, artifacts=np.ones(len(data), bool))


def test_the_features_are_the_slow_obvious_ones():
    data = sleeper(0)["data"]
    everywhere = np.ones(len(data), bool)
    features = cells_of(
        Selection(Trace(data, 100, 100), ~everywhere, everywhere), (11, 16)
    ).features

    def level(band, samples):
        squares = sosfiltfilt(butter(4, band, "bandpass", fs=100, output="sos"), data) ** 2
        return np.log(
            pd.Series(squares).rolling(samples, center=True, min_periods=1).mean()[10::10]
        )

    sigma, theta = level((11, 16), 30), level((4, 8), 50)
    expected = {
        "sigma_3_to_trend": sigma - sigma.rolling(301, center=True).median(),
        "sigma_7_to_broad": level((11, 16), 70) - level((4.5, 30), 70),
        "band_4_8": theta - theta.median(),
        "sigma_3_to_broad_before": (sigma - level((4.5, 30), 30)).shift(3),
    }
    for name, values in expected.items():
        ours = features[200:-200, NAMES.index(name)]
        np.testing.assert_allclose(ours, values[200:-200], atol=0.01, err_msg=name)


@settings(max_examples=50)
@given(st.integers(0, 10_000))
def test_cutting_and_joining_examples_keeps_each_mark_on_its_cells(seed):
    random = np.random.default_rng(seed)
    cells = Cells(np.arange(9000.0)[:, None].repeat(len(NAMES), 1), np.ones(9000, bool), 50)
    marks = np.sort(random.choice(np.arange(40, 960, 2), 60, replace=False))[:, None] + [0, 1.0]
    reviewed = np.sort(2 * random.choice(500, 6, replace=False)).reshape(3, 2)
    inside = [a for a, _ in marks if 50 <= a < 950 and any(x <= a < y for x, y in reviewed)]
    both = joined([example_of(cells, marks, reviewed)] * 2)
    expected = [10 * (a - 50) + cell for a in inside for cell in range(10)]
    assert both.features[both.marked, 0].tolist() == 2 * expected


def test_only_reviewed_time_counts_and_few_marks_get_a_message(tmp_path):
    path, whole = tmp_path / "model.json", sleeper(0) | {"reviewed": [(0, 120)]}
    with pytest.warns(InputWarning, match="only 20 marks"):
        assert tfpeaks.learn_detector([whole], path).empty
    first = path.read_text()
    with pytest.warns(InputWarning):
        assert tfpeaks.learn_detector([whole | {"marks": whole["marks"][:20]}], path).empty
    assert path.read_text() == first
    for change, message in [
        ({"reviewed": [(0, 30)]}, "5 marked spindles"),
        ({"marks": whole["marks"][:0]}, "0 marked spindles"),
        ({"reviewed": []}, "pairs of seconds"),
        ({"marks": whole["marks"] * 100}, "Give seconds"),
        ({"artefacts": None}, "Did you mean 'artifacts'"),
        (
            {"marks": pd.DataFrame({"onset": np.arange(120), "duration": 1})},
            "all that was reviewed",
        ),
    ]:
        with pytest.raises(InputError, match=message):
            tfpeaks.learn_detector([whole | change], path)
    assert path.read_text() == first


def test_two_nights_of_one_subject_give_no_figure(tmp_path):
    nights = [sleeper(seed) | {"subject": "a"} for seed in (0, 1)]
    assert tfpeaks.learn_detector(nights, tmp_path / "model.json").empty


def test_a_missing_damaged_or_newer_model_is_refused(model, saved):
    data, good = noise(1, 1), json.loads(model.read_text())
    with pytest.raises(InputError, match="learn_detector"):
        detect(data, None)
    with pytest.raises(InputError, match="Upgrade"):
        detect(data, saved(json.dumps(good | {"format_version": 2})))
    with pytest.raises(InputError, match=r"band: \[11, 16\]"):
        detect(data, model, band=(9, 12))
    for change in (
        {"weights": {"a": 1}},
        {"threshold": 2},
        {"intercept": np.nan},
        {"method": "cnn"},
    ):
        with pytest.raises(InputError, match="damaged"):
            detect(data, saved(json.dumps(good | change)))


def test_it_agrees_with_the_first_dreams_scorer_on_sleepers_that_it_never_saw(reference, tmp_path):
    folder, path = reference / "dreams", tmp_path / "model.json"
    examples = [
        {
            "data": tfpeaks.read_signal(folder / f"excerpt{number}.txt", sfreq=sfreq).data,
            "sfreq": sfreq,
            "marks": tfpeaks.read_annotations(folder / f"Visual_scoring1_excerpt{number}.txt"),
            "reviewed": [(0, 1000)],
        }
        for number, sfreq in {2: 200, 3: 50, 5: 200, 7: 200}.items()
    ]
    counts = []
    for own in examples:
        tfpeaks.learn_detector([other for other in examples if other is not own], path)
        events = detect(own["data"], path, own["sfreq"])
        counts.append(tfpeaks.compare_events(events, own["marks"], (0, 1000)))
    total = pd.DataFrame(counts).sum()
    f1 = 2 * total.matches / (total.events + total.reference_events)
    assert tfpeaks.learn_detector(examples, path).f1.iloc[-1] == pytest.approx(f1)
    assert f1 >= 0.72
