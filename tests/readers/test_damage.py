"""Damaged files give a result or an InputError, in bounded memory, and never name the patient."""

import io
import random
import tracemalloc
import warnings
from contextlib import contextmanager
from datetime import datetime

import numpy as np
import pytest
import scipy.io

from edf_files import edf_bytes, signal
from scoring_samples import FORMATS, WONAMBI
from tfpeaks import InputError, read_hypnogram, read_signal
from tfpeaks.core.signal import Beginning
from tfpeaks.readers.scoring.align import align
from tfpeaks.readers.scoring.events import read_marks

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


def damaged(contents, count):
    draws = random.Random(0)
    for _ in range(count):
        content = original = draws.choice(contents)
        for _ in range(draws.randint(1, 4)):
            at = draws.randint(0, len(content))
            patch = draws.choice([draws.choice(NASTY), draws.randbytes(draws.randint(0, 3))])
            lost = draws.choice([len(patch), draws.choice([0, 1, 2, 8, 9999])])
            content = content[:at] + patch + content[at + lost :]
        yield original, content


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


def test_damaged_recordings(saved):
    for original, content in damaged(SIGNALS, 700):
        with result_or_refusal():
            data = read_signal(saved(content), "Cz", None if original[:1] == b"0" else 100).data
            assert data.ndim == 1


def test_damaged_scorings(saved):
    for _, content in damaged(SCORINGS, 400):
        path = saved(content)
        with result_or_refusal():
            hypnogram, _ = align(
                read_hypnogram(path, "rk"), 150, Beginning(datetime(2024, 5, 30, 23, 59))
            )
            frame = hypnogram.to_frame()
            assert (frame.duration > 0).all()
            assert frame.duration.sum() == pytest.approx(150)
        with result_or_refusal():
            assert (np.diff(read_marks(path).spans) >= 0).all()


@pytest.mark.parametrize("at", [160, 180], ids=["shape", "values"])
def test_a_matlab_array_larger_than_its_file_is_refused_unread(saved, at):
    content = bytearray(SIGNALS[3])
    content[at : at + 4] = (2**30).to_bytes(4, "little")
    with pytest.raises(InputError, match=r"not a sound MATLAB v5"):
        read_signal(saved(bytes(content)), "Cz", 100)


def test_a_column_that_only_the_titles_have_is_no_channel(saved):
    content = bytearray(SIGNALS[4])
    content[11:14] = b"\t  "
    with result_or_refusal():
        assert read_signal(saved(bytes(content)), "Cz", 100).data.ndim == 1


FOUND_BY_FUZZING = {
    "clock times of which none can be read": b'\t1\t0"4-05-30Cz]\n 22:32-0000\t\t2gt04o\n',
}


@pytest.mark.parametrize("content", FOUND_BY_FUZZING.values(), ids=list(FOUND_BY_FUZZING))
def test_what_fuzzing_found(saved, content):
    for read in (read_signal, lambda path: read_signal(path, "Cz", 1), read_hypnogram, read_marks):
        with result_or_refusal():
            read(saved(content))
