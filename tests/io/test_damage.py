"""Damaged files give a result or an InputError, in bounded memory, and never name the patient."""

import io
import tracemalloc
import warnings
from contextlib import contextmanager
from datetime import datetime

import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

from edf_files import edf_bytes, signal
from scoring_samples import FORMATS, WONAMBI
from tfpeaks import InputError, read_hypnogram, read_signal
from tfpeaks.io.scoring.align import align
from tfpeaks.io.scoring.events import read_marks

NASTY = [
    b"-1",
    b"0",
    b"99999999",
    b"1e99",
    b"nan",
    b"\0",
    b"\xff",
    b'"',
    b"\n",
    b",",
    b"\t",
    b"  ",
    b":",
    b".",
    b"1e-9",
]
EDITS = st.lists(
    st.tuples(
        st.integers(0, 10_000),
        st.sampled_from([0, 1, 2, 8, 9999]),
        st.sampled_from(NASTY) | st.binary(max_size=3),
        st.booleans(),
    ),
    min_size=1,
    max_size=4,
)


def in_memory(save):
    save(buffer := io.BytesIO())
    return buffer.getvalue()


SIGNALS = [
    edf_bytes([signal("Cz", 4), signal("M1", 4)]),
    edf_bytes([signal("Cz", 4)], times=[0, 1, 5, 6], kind="EDF+D"),
    in_memory(lambda file: np.save(file, np.arange(20.0))),
    in_memory(lambda file: scipy.io.savemat(file, {"data": np.arange(9.0), "Fs": 100})),
    b"time,Cz\n0,1.5\n1,2.5\n2,3.5\n",
]
SCORINGS = [
    text if isinstance(text, bytes) else text.encode() for text in [*FORMATS.values(), WONAMBI]
]


def damaged(content, edits):
    for place, length, patch, overwrite in edits:
        at = place % (len(content) + 1)
        content = content[:at] + patch + content[at + (len(patch) if overwrite else length) :]
    return content


@contextmanager
def result_or_refusal():
    tracemalloc.start()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        said = ""
        try:
            yield
        except InputError as error:
            said = str(error)
        finally:
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
    assert peak < 500e6
    assert "Jane" not in said + "".join(str(warning.message) for warning in caught)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("damage") / "file"


@given(st.sampled_from(SIGNALS), EDITS)
@settings(max_examples=1500)
def test_a_damaged_recording(path, content, edits):
    path.write_bytes(damaged(content, edits))
    with result_or_refusal():
        data = read_signal(path, "Cz", None if content[:1] == b"0" else 100).data
        assert data.ndim == 1


@given(st.sampled_from(SCORINGS), EDITS)
@settings(max_examples=1500)
def test_a_damaged_scoring(path, content, edits):
    path.write_bytes(damaged(content, edits))
    with result_or_refusal():
        hypnogram, _ = align(read_hypnogram(path, "rk"), 150, datetime(2024, 5, 30, 23, 59))
        frame = hypnogram.to_frame()
        assert (frame.duration > 0).all()
        assert frame.duration.sum() == pytest.approx(150)
    with result_or_refusal():
        assert (np.diff(read_marks(path).spans) >= 0).all()
