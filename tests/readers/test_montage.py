"""Derivations, `all`, references and bad electrodes."""

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from heads import TEN_TWENTY, edf_of, head
from tfpeaks import InputError, InputWarning, read_signal, read_signals
from tfpeaks.readers.positions import named_positions, positions_of
from tfpeaks.readers.signals.channels import choose
from tfpeaks.readers.signals.sensors import numbered_prefixes, scalp_indices
from tfpeaks.readers.signals.source import Channel
from tfpeaks.study.columns import Recording
from tfpeaks.study.draft import draft_sheet
from tfpeaks.study.row_files import RowFiles

LABELS = ["EEG C3-Ref", "C4", "F3", "F4", "M2", "Fpz-Cz", "EEG(sec)"]
BIOSEMI = [f"{bundle}{n}" for bundle in "ABCD" for n in range(1, 33)]


@pytest.mark.parametrize(
    ("text", "weights"),
    [
        ("C3-M2/2", {0: 1, 4: -0.5}),
        ("C3-(C3+C4+F3+F4)/4", {0: 0.75, 1: -0.25, 2: -0.25, 3: -0.25}),
        ("(F3+F4)/2", {2: 0.5, 3: 0.5}),
        ("0.25*F3 + F4*.75 − (M2 - C4)", {2: 0.25, 3: 0.75, 4: -1, 1: 1}),
        ("-Fpz-Cz", {5: -1}),
        ("Fpz-Cz-EEG C3-Ref", {5: 1, 0: -1}),
        ("(EEG(sec)+C4)/2", {6: 0.5, 1: 0.5}),
    ],
)
def test_any_linear_derivation(text, weights):
    assert choose(LABELS, text)[1] == pytest.approx(weights)


@pytest.mark.parametrize("text", ["C3-C3", "C3*C4", "C3/0", "C3+", "(C3", "C3+1", "C3--M2", "2/C3"])
def test_what_is_no_derivation_is_refused(text):
    with pytest.raises(InputError, match="no channel matches"):
        choose(LABELS, text)


@given(st.dictionaries(st.integers(0, 6), st.integers(-9, 9).filter(bool), min_size=1))
def test_a_written_sum_is_read_back(weights):
    text = "".join(f"{'+' if w > 0 else '-'}{abs(w)}*({LABELS[n]})/4" for n, w in weights.items())
    assert choose(LABELS, text)[1] == pytest.approx({n: w / 4 for n, w in weights.items()})


@pytest.mark.parametrize(
    ("scalp", "others"),
    [
        (
            ["EEG Fpz-Cz", "EEG Pz-Oz"],
            ["EOG horizontal", "Resp oro-nasal", "EMG submental", "Event marker"],
        ),
        (
            ["F3-M2", "C4M1", "T5", "FCC3h"],
            ["E1-M2", "EEG LOC-A2", "Chin1", "ECG II", "M1", "A2", "X1", "SpO2"],
        ),
        (["EEG", "EEG(sec)"], ["EOG(L)", "THOR RES", "H.R."]),
        (BIOSEMI, ["EXG1", "GSR1", "Status", "Temp"]),
        ([*(f"E{n}" for n in range(1, 65)), "Cz"], ["ECG"]),
        (["front", "back"], ["emg"]),
    ],
)
def test_all_is_the_scalp_and_no_other_sensor(scalp, others):
    channels = [Channel(label) for label in others + scalp]
    assert [channels[index].label for index in scalp_indices(channels)] == scalp


def test_a_channel_that_is_called_all_wins(saved):
    path = saved(edf_of(dict(zip(["ALL", "C3"], head(40, 0).values(), strict=False))), "a.edf")
    assert list(read_signals(path, "all")) == ["all"]


def test_the_average_reference_is_mnes(saved):
    electrodes = head(60, 0)
    offsets = np.random.default_rng(0).normal(0, 500, 19)
    electrodes = {
        label: electrodes[label] + offset for label, offset in zip(TEN_TWENTY, offsets, strict=True)
    }
    path = saved(
        edf_of(electrodes | {"M1": electrodes["T7"][::-1], "EOG": 9 * electrodes["Fp1"]}), "a.edf"
    )
    raw = mne.io.read_raw_edf(path, eog=["EOG"], preload=True, verbose="error")
    raw.info["bads"] = ["O1"]
    raw.set_eeg_reference("average", verbose="error")
    with pytest.warns(InputWarning, match=r"left out of all results: O1 \(listed as bad\)"):
        ours = read_signals(path, reference="average", bad_channels="o1")
    assert list(ours) == [label for label in TEN_TWENTY if label != "O1"]
    for label, signal in ours.items():
        np.testing.assert_allclose(signal.data, raw.get_data(label, units="uV")[0], atol=1e-3)


def test_one_electrodes_artifact_in_real_eeg_stays_out_of_the_others(reference):
    path = reference / "montage/six_channels.edf"
    ours = read_signals(path, reference="average")
    raw = mne.io.read_raw_edf(path, preload=True, verbose="error").set_eeg_reference(
        verbose="error"
    )
    plain, robust = raw.get_data(units="uV")[2], list(ours.values())[2].data
    assert np.mean(np.abs(plain - robust) < 1e-3) > 0.95
    artifact = slice(round(17.6 * 60 * 256), 18 * 60 * 256)
    assert np.ptp(robust[artifact]) < np.ptp(plain[artifact]) / 3


@pytest.mark.parametrize("fault", ["pop", "gap", "flat"])
def test_a_passing_fault_on_an_electrode_with_an_offset_leaves_no_step(saved, fault):
    electrodes = head(120, 1)
    electrodes["F4"] = electrodes["F4"] + 2000
    clean = np.array(list(electrodes.values()))
    spoiled = clean.copy()
    spoiled[5, 5000:6000] = {
        "pop": 2000 + 900 * np.sin(np.arange(1000) / 9),
        "gap": np.nan,
        "flat": 0,
    }[fault]
    path = saved(
        ",".join(TEN_TWENTY)
        + "\n"
        + "\n".join(",".join(map(str, row)) for row in spoiled.T.round(2)),
        "a.csv",
    )
    ours = read_signals(path, reference="average", sfreq=100)
    assert np.abs(ours["O1"].data - (clean[17] - clean.mean(axis=0))).max() < 4


@pytest.mark.parametrize("gain", [0.1, 1, 3])
def test_flat_and_noisy_electrodes_are_found_at_any_gain_and_enter_no_average(saved, gain):
    electrodes = head(60, 2)
    good = np.array([data for label, data in electrodes.items() if label not in ("T7", "O2")])
    electrodes["T7"] = np.zeros(6000)
    electrodes["O2"] = electrodes["O2"] + np.random.default_rng(0).normal(0, 40, 6000)
    path = saved(edf_of({label: gain * data for label, data in electrodes.items()}), "a.edf")
    with pytest.warns(InputWarning, match=r"T7 \(flat\), O2 \(noisy\)"):
        ours = read_signals(path, reference="average")
    assert len(ours) == 17
    np.testing.assert_allclose(ours["Fp1"].data, gain * (good[0] - good.mean(axis=0)), atol=0.1)


def test_linked_mastoids_are_their_mean_even_if_one_is_stored_as_zeros(saved):
    c3, c4, m2 = list(head(40, 3).values())[:3]
    path = saved(edf_of({"C3": c3, "C4": c4, "M1": 0 * m2, "M2": m2}), "a.edf")
    with pytest.warns(InputWarning, match=r"rest on M1 \(flat\)"):
        ours = read_signals(path, reference="M1+M2")
    assert list(ours) == ["C3", "C4"]
    np.testing.assert_allclose(ours["C3"].data, read_signal(path, "C3-M2/2").data)
    np.testing.assert_allclose(
        read_signals(path, "C3-C4", reference="M2")["C3-C4"].data, c3 - c4, atol=0.1
    )


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"reference": "averge"}, "Did you mean 'average'"),
        ({"reference": "M2+M3"}, "is not in the file"),
        ({"reference": "M1", "channels": "all"}, "linked mastoids are M2/2"),
        ({"reference": "C3"}, "is the reference itself"),
        ({"reference": "M2", "bad_channels": "M2"}, "rests on the bad 'M2'"),
    ],
)
def test_a_reference_that_cannot_be_meant_is_refused(saved, cells, message):
    path = saved(edf_of(dict(zip(["C3", "C4", "M2"], head(40, 0).values(), strict=False))), "a.edf")
    files = RowFiles(
        Recording.parse({"recording": "a", "eeg": str(path), "channels": "C3"} | cells)
    )
    with pytest.raises(InputError, match=message):
        files.signal("C3")


@pytest.mark.parametrize(("label", "described"), [("C3", "linked ears"), ("C3-M2", "M2")])
def test_a_column_that_only_describes_the_reference_changes_nothing(saved, label, described):
    path = saved(edf_of(dict(zip([label, "M2"], head(40, 0).values(), strict=False))), "a.edf")
    files = RowFiles(
        Recording(recording="a", eeg=str(path), channels=(label,), reference=described)
    )
    with pytest.warns(InputWarning, match="`reference` is not applied"):
        np.testing.assert_array_equal(files.signal(label).data, read_signal(path, label).data)


def test_biosemis_c3_is_not_taken_for_a_central_electrode(saved, tmp_path):
    saved(edf_of(dict.fromkeys(BIOSEMI, np.arange(200))), "data/a.edf")
    (row,) = draft_sheet(tmp_path / "data", tmp_path).rows
    assert (row["channels"], row["reference"]) == ("all", "average")
    assert positions_of(BIOSEMI, prefixes=numbered_prefixes(BIOSEMI)) == {}
    x, y, _ = positions_of(BIOSEMI, named_positions("biosemi128", tmp_path))["C3"]
    assert min(x, y) > 0.2  # right and frontal


@pytest.mark.parametrize("system", ["CapTrak", "EEGLAB"])
def test_electrodes_tsv_in_any_unit_origin_and_orientation(saved, system):
    standard = positions_of(TEN_TWENTY)
    lines = ["name\tx\ty\tz", "EOG\tn/a\tn/a\tn/a"]
    for number, (x, y, z) in enumerate(standard.values()):
        place = 90 * np.array([x, y, z] if system == "CapTrak" else [y, -x, z]) + [3, 5, 40]
        lines.append("\t".join(map(str, [f"Ch {number}", *place])))
    path = saved("\n".join(lines), "sub-1_electrodes.tsv")
    saved(f'{{"EEGCoordinateSystem": "{system}"}}', "sub-1_coordsystem.json")
    ours = positions_of([f"Ch {n}" for n in range(19)], named_positions(str(path), path.parent))
    np.testing.assert_allclose(list(ours.values()), list(standard.values()), atol=1e-3)


def test_only_labels_that_name_one_site_are_placed():
    labels = ["F3-M2", "EEG F4-A1", "C3", "T4", "C3-A2", "EOG", "(F3+F4)/2"]
    assert list(positions_of(labels)) == labels[:4]
    assert len(positions_of([f"{site}-Cz" for site in ["Fp1", "FP2", "f3", "F4", "P3", "P4"]])) == 6
    assert positions_of(["Fp1-F3", "F3-C3", "C3-P3", "P3-O1", "Fp2-F4", "F4-C4"]) == {}
