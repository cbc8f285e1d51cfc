import tracemalloc

import edfio
import numpy as np
import pytest

from edf_files import edf_bytes, ramp, signal
from tfpeaks import InputError, InputWarning, read_signal

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning:edfio")


@pytest.mark.parametrize(
    "name",
    [
        "short_psg.edf",
        "edfPlusC.edf",
        "test_uneven_samp.edf",
        "duplicate_channel_labels.edf",
        "test_generator_datarec_generator_0_5.bdf",
    ],
)
def test_every_channel_of_a_real_file_is_what_edfio_reads(reference, name):
    path = reference / "signals" / name
    for place, expected in enumerate(
        (edfio.read_bdf if "bdf" in name else edfio.read_edf)(path).signals, 1
    ):
        factor = {"uV": 1, "mV": 1e3, "V": 1e6}.get(expected.physical_dimension)
        read = read_signal(path, f"#{place}", unit=None if factor else "uV")
        assert read.sfreq == pytest.approx(expected.sampling_frequency, rel=1e-12)
        np.testing.assert_allclose(read.data / (factor or 1), expected.data, atol=1e-9)


def test_a_real_discontinuous_file_has_its_records_at_their_times(reference):
    path = reference / "signals/edfPlusD.edf"
    by_second = read_signal(path, "sine 8 Hz").data.reshape(20, 200)
    present = ~np.isnan(by_second).all(axis=1)
    assert np.flatnonzero(present).tolist() == [0, 2, 4, 5, 6, 7, 8, 9, 12, 15, 19]
    np.testing.assert_allclose(
        by_second[present].ravel(), edfio.read_edf(path).get_signal("sine 8 Hz").data
    )


@pytest.mark.parametrize(
    ("unit", "factor"),
    [
        ("uV", 1),
        ("UV", 1),
        (b"\xb5V", 1),
        ("µV".encode(), 1),
        ("μV".encode(), 1),
        ("μV".encode("shift_jis"), 1),
        ("mV", 1e3),
        ("V", 1e6),
        ("nV", 1e-3),
    ],
)
def test_every_spelling_of_a_unit_gives_microvolts(saved, unit, factor):
    data = read_signal(saved(edf_bytes([signal(unit=unit)]))).data
    np.testing.assert_allclose(data / factor, ramp(400), atol=1e-9)


@pytest.mark.parametrize("unit", ["", "a.u.", "bpm"])
def test_a_blank_or_unknown_unit_is_asked_for(saved, unit):
    path = saved(edf_bytes([signal(unit=unit)]))
    with pytest.raises(InputError, match="State the `unit`"):
        read_signal(path)
    np.testing.assert_allclose(read_signal(path, unit="mV").data, 1000 * ramp(400), atol=1e-6)


def test_a_stated_unit_overrides_the_header_and_a_stated_rate_must_agree(saved):
    path = saved(edf_bytes([signal(unit="V")]))
    assert read_signal(path, sfreq=100, unit="uV").data.max() == pytest.approx(39.9)
    with pytest.raises(InputError, match="says 256 Hz, but the file says 100 Hz"):
        read_signal(path, sfreq=256)


def test_each_channel_comes_at_its_own_rate(saved):
    path = saved(edf_bytes([signal("SpO2", 1, "%"), signal("Cz", 256), signal("M1", 128)]))
    assert (read_signal(path, "Cz").sfreq, read_signal(path, "M1").sfreq) == (256, 128)
    np.testing.assert_allclose(read_signal(path, "M1").data, ramp(512), atol=1e-9)
    with pytest.raises(InputError, match="different rates"):
        read_signal(path, "Cz-M1")


@pytest.mark.parametrize(("samples", "seconds"), [(64, 0.5), (400, 2), (3000, 30), (200, 1.000001)])
def test_the_rate_is_samples_over_record_length_never_rounded(saved, samples, seconds):
    assert (
        read_signal(saved(edf_bytes([signal(per_record=samples)], seconds=seconds))).sfreq
        == samples / seconds
    )


def test_a_physical_minimum_above_the_maximum_is_a_negative_gain(saved):
    data = read_signal(saved(edf_bytes([signal(physical=(3276.8, -3276.7))]))).data
    np.testing.assert_allclose(data, -ramp(400), atol=1e-9)


def test_gaps_are_missing_samples_and_a_gapless_file_is_ordinary(saved):
    data = read_signal(saved(edf_bytes(times=[0.25, 1.25, 3.75, 4.75], kind="EDF+D"))).data
    assert np.flatnonzero(np.isnan(data)).tolist() == list(range(200, 350))
    np.testing.assert_allclose(data[~np.isnan(data)], ramp(400), atol=1e-9)
    gapless = read_signal(saved(edf_bytes(times=range(4), kind="EDF+D"))).data
    np.testing.assert_allclose(gapless, ramp(400), atol=1e-9)


def test_gaps_in_a_file_that_claims_to_be_continuous_are_kept(saved):
    with pytest.warns(InputWarning, match="records have gaps"):
        assert len(read_signal(saved(edf_bytes(times=[0, 1, 5, 6]))).data) == 700


@pytest.mark.parametrize("times", [[0, 1, b"\xff", 9], [0, 5, 2, 9]])
def test_gaps_that_cannot_be_placed_are_refused(saved, times):
    with pytest.raises(InputError, match="cannot be placed"):
        read_signal(saved(edf_bytes(times=times, kind="EDF+D")))


@pytest.mark.parametrize(
    ("content", "samples"),
    [(edf_bytes(announced=-1), 400), (edf_bytes()[:-30], 300)],
    ids=["count", "cut"],
)
def test_whole_records_are_read_with_a_warning(saved, content, samples):
    with pytest.warns(InputWarning, match="whole ones"):
        np.testing.assert_allclose(read_signal(saved(content)).data, ramp(samples), atol=1e-9)


@pytest.mark.parametrize("times", [[b"\xfe\xffjunk"] * 4, [0, 0, 0, 0], [0, b"", b"+x", 3]])
def test_signals_load_beside_a_malformed_annotation_channel(saved, times):
    np.testing.assert_allclose(
        read_signal(saved(edf_bytes(times=times))).data, ramp(400), atol=1e-9
    )


@pytest.mark.parametrize(
    ("stored", "typed"),
    [
        ("C3-M2", " c3-m2 "),
        ("EEG C3-M2", "C3-M2"),
        ("C3:M2", "C3-M2"),
        ("C3-M2", "EEG C3:M2"),
        ("EEG C3-Ref", "C3"),
        ("Ц3".encode(), "ц3"),
    ],
)
def test_a_label_is_found_in_another_case_padded_or_prefixed(saved, stored, typed):
    assert read_signal(saved(edf_bytes([signal("ECG", 50), signal(stored)])), typed).sfreq == 100


@pytest.mark.parametrize("typed", [None, "C3", "Fz-C4"])
def test_the_files_labels_are_listed_if_none_matches(saved, typed):
    with pytest.raises(InputError, match="'C3-M2', 'C4'"):
        read_signal(saved(edf_bytes([signal("C3-M2"), signal("C4")])), typed)


def test_derivations_are_computed_unless_stored(saved):
    def constant(label, digital, unit="uV"):
        return signal(label, unit=unit, digital=np.full(400, digital))

    electrodes = [constant("EEG C3-Ref", 100), constant("M1", 20), constant("M2", 1, "mV")]
    path = saved(edf_bytes(electrodes))
    assert read_signal(path, "C3-M2").data[0] == pytest.approx(10 - 100)
    assert read_signal(path, "C3-(M1+M2)/2").data[0] == pytest.approx(10 - 51)
    assert read_signal(saved(edf_bytes([*electrodes, constant("C3:M2", 7)])), "C3-M2").data[
        0
    ] == pytest.approx(0.7)


def test_a_duplicate_label_is_refused_only_when_asked_for(saved):
    path = saved(edf_bytes([signal("Fz", 10), signal("Cz", 20), signal("Cz", 30)]))
    assert read_signal(path, "Fz").sfreq == 10
    with pytest.raises(InputError, match="'Cz #2' or 'Cz #3'"):
        read_signal(path, "Cz")
    assert read_signal(path, "Cz #3").sfreq == 30


def test_memory_follows_the_channel_asked_for_in_a_file_of_10_gb(saved):
    records, signals = 33_400, [signal(f"E{n}", 1000) for n in range(149)] + [signal("Cz", 100)]
    path = saved(edf_bytes(signals, records=1, announced=records))
    with path.open("r+b") as file:
        file.truncate(151 * 256 + records * 149_100 * 2)  # sparse: it takes no room
    tracemalloc.start()
    data = read_signal(path, "Cz").data
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    path.unlink()
    assert len(data) == 100 * records
    assert peak < 2 * data.nbytes


@pytest.mark.parametrize(
    "content",
    [
        edf_bytes(announced=99_999_999),
        edf_bytes(times=[0, 1, 2, 3e8], kind="EDF+D"),
        edf_bytes(seconds=400_000),
    ],
    ids=["lying count", "gap of years", "long records"],
)
def test_what_is_beyond_the_limits_is_refused_from_the_header(saved, content):
    with pytest.raises(InputError, match="14 days"):
        read_signal(saved(content))
