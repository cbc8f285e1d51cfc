import h5py
import mne
import numpy as np
import pybv
import pytest
import scipy.io
from eeglabio.raw import export_set
from scipy.signal import resample_poly

import tfpeaks
from edf_files import edf_bytes, signal
from matching import histogram_r
from tfpeaks import InputError, InputWarning, read_signal

TWO = np.round(30 * np.random.default_rng(0).standard_normal((2, 500)), 3)


def write_brainvision(folder, microvolts, sfreq, labels):
    pybv.write_brainvision(
        data=microvolts * 1e-6, sfreq=sfreq, ch_names=labels, fname_base="a", folder_out=folder
    )
    return folder / "a.vhdr"


def write_fif(folder, microvolts, sfreq, labels):
    info = mne.create_info(labels, sfreq, "eeg")
    mne.io.RawArray(microvolts * 1e-6, info, verbose="error").save(
        folder / "a.fif", verbose="error"
    )
    return folder / "a.fif"


def write_eeglab(folder, microvolts, sfreq, labels):
    export_set(str(folder / "a.set"), microvolts * 1e-6, sfreq, labels)
    return folder / "a.set"


def write_v73(path, **variables):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in variables.items():
            file[name] = np.atleast_2d(values).T
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def write_v5(path, **variables):
    scipy.io.savemat(path, variables)


@pytest.mark.parametrize("write", [write_brainvision, write_fif, write_eeglab])
def test_mnes_formats_give_microvolts_and_obey_a_stated_unit(tmp_path, write):
    path = write(tmp_path, TWO, 250.0, ["C3", "M2"])
    derived = read_signal(path, "c3-m2")
    assert derived.sfreq == 250
    np.testing.assert_allclose(derived.data, TWO[0] - TWO[1], atol=1e-4)
    stored = TWO[0] * (1e-6 if write is write_fif else 1)
    np.testing.assert_allclose(read_signal(path, "C3", unit="mV").data, 1000 * stored, rtol=1e-6)


@pytest.mark.parametrize(("unit", "factor"), [("UV", 1), ("", 1), ("mV", 1000), ("uV", 1)])
def test_brainvision_units_are_read_from_the_header(tmp_path, unit, factor):
    path = write_brainvision(tmp_path, TWO[:1], 250, ["Cz"])
    path.write_text(path.read_text().replace("µV", unit))
    np.testing.assert_allclose(read_signal(path).data, factor * TWO[0], rtol=1e-6)


def test_a_paused_brainvision_recording_keeps_its_gap(tmp_path):
    path = write_brainvision(tmp_path, TWO[:1], 250, ["Cz"])
    with path.with_suffix(".vmrk").open("a") as markers:
        markers.write("Mk1=New Segment,,1,1,0,20240530235959000000\n")
        markers.write("Mk2=New Segment,,251,1,0,20240531000002000000\n")
    assert np.flatnonzero(np.isnan(read_signal(path).data)).tolist() == list(range(250, 750))


def test_a_real_brainvision_file_in_latin_1(reference):
    path = reference / "signals/test_old_layout_latin1_software_filter.vhdr"
    stored = np.fromfile(path.with_suffix(".eeg"), "<f4").reshape(29, -1)
    read = read_signal(path, "F7")
    assert read.sfreq == 250
    np.testing.assert_allclose(read.data, 0.1 * stored[0], rtol=1e-6)
    with pytest.raises(InputError, match=r"\.vhdr' instead"):
        read_signal(path.with_suffix(".eeg"))


@pytest.mark.parametrize("write", [write_v5, write_v73])
@pytest.mark.parametrize(
    ("name", "stages"), [("data", "stage_vals"), ("EEG", "stages"), ("night", "stages")]
)
def test_matlab_files_give_signal_rate_and_stages(tmp_path, write, name, stages):
    path = tmp_path / "a.mat"
    write(
        path,
        **{
            name: TWO[0],
            "t": np.arange(500),
            "Fs": 200.0,
            "stage_times": [0.0, 60],
            stages: [5.0, 1],
        },
    )
    assert read_signal(path).sfreq == 200
    np.testing.assert_array_equal(read_signal(path).data, TWO[0])
    assert tfpeaks.read_hypnogram(path).to_frame().values.tolist() == [[0, 60, "W"], [60, 30, "N3"]]


@pytest.mark.parametrize("write", [write_v5, write_v73])
def test_a_matlab_file_with_no_obvious_signal_is_refused(tmp_path, write):
    write(tmp_path / "a.mat", left=TWO[0], right=TWO[1])
    with pytest.raises(InputError, match="'left', 'right'"):
        read_signal(tmp_path / "a.mat", sfreq=100)


@pytest.mark.parametrize("array", [TWO, TWO.T, TWO.astype(">f8")[None]])
def test_an_arrays_longer_side_is_time(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    np.testing.assert_array_equal(read_signal(tmp_path / "a.npy", "2", 100).data, TWO[1])
    with pytest.raises(InputError, match="State it as `sfreq`"):
        read_signal(tmp_path / "a.npy", "2")


def test_no_pickle_is_loaded(tmp_path):
    np.save(tmp_path / "a.npy", np.array([{"a": 1}]), allow_pickle=True)
    with pytest.raises(InputError, match="never loaded"):
        read_signal(tmp_path / "a.npy", sfreq=100)


@pytest.mark.parametrize(
    ("text", "channel"),
    [
        ("1.5\n-2.05\nnan\n", None),
        ("[CZ-A1]\r\n   1.5\r\n  -2.05\r\n  NaN\r\n\r\n", "Cz-A1"),
        ("\ufeff# made by hand\nEEG (mV)\n0.0015\n-0.00205\nNA", None),
        ("1,5\n-2,05\nnan\n", None),
        ("time,C3,C4\n0,9,1.5\n0.01,9,-2.05\n0.02,9,\n", "C4"),
        ("C3;C4\nmV;µV\n9,1;1,5\n9,1;-2,05\n9,1;n/a\n".encode("utf-16"), "C4"),
        ("C3,C4,Remark\nn/a,1.5,ok\n9,-2.05,\n9,nan,ok\n", "C4"),
        ("9 1.5\n9 -2.05\n9 nan\n", "2"),
        (",Cz\n0,1.5\n1,-2.05\n2,\n", None),
    ],
)
def test_text_in_its_many_forms(saved, text, channel):
    np.testing.assert_allclose(read_signal(saved(text), channel, 100).data, [1.5, -2.05, np.nan])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1\n2\n\n3\n", "line 3 is empty"),
        ("1\n2\nx\n3\n", "line 3 is not a number"),
        ("a,b\n1.5,2\n3\n4.5,5\n6.5,7\n", "line 3 has 1 values"),
        ("1,5\n2,7\n", "has 2 channels"),
        ("hello\nworld\n", "not a recording"),
        (b"\x01\x02\x03" * 99, "neither text nor"),
        ("", "is empty"),
    ],
)
def test_text_that_could_be_misread_is_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_signal(saved(text), "a" if text[:1] == "a" else None, 100)


def test_eeglabs_cuts_draw_a_warning(tmp_path):
    export_set(
        str(tmp_path / "a.set"),
        TWO * 1e-6,
        250.0,
        ["a", "b"],
        annotations=[["boundary"], np.array([1.0]), np.array([0.0])],
    )
    with pytest.warns(InputWarning, match="boundary events"):
        read_signal(tmp_path / "a.set", "a")


def test_the_example_gives_the_same_histograms_in_every_format(eeg, stages, example, tmp_path):
    at_256 = np.round(resample_poly(eeg, 64, 25) / 0.02)
    in_mv = signal("C3", 256, "mV", (-0.65536, 0.65534), at_256)
    (tmp_path / "a.edf").write_bytes(edf_bytes([in_mv], records=len(at_256) // 256))
    write_v5(tmp_path / "a.mat", data=eeg, Fs=100)
    written = [write(tmp_path, eeg[None], 100, ["C3"]) for write in (write_brainvision, write_fif)]
    expected = np.load(example / "expected/histograms.npz")["so_power_histogram"]
    for path in [tmp_path / "a.edf", tmp_path / "a.mat", *written]:
        result = tfpeaks.analyze(read_signal(path), stages, threads=2)
        assert histogram_r(result.histograms.so_power_histogram, expected) >= 0.98, path.name
