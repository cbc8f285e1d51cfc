"""Every public name explains its arguments and its result, and its example runs."""

import inspect
import re

import pandas as pd
import pytest

from edf_files import edf_bytes, signal
from examples import OF_A_STUDY, PUBLIC, RETURNED, passes
from tfpeaks.demo.simulate import write_edf

NEEDS = {"stage_sleep": "yasa", "train_cnn": "torch"}


def section(text, title):
    found = re.search(rf"(?ms)^{title}\n-+\n(.*?)(?=^\w+\n---|\Z)", text)
    return found[1] if found else ""


@pytest.mark.parametrize("name", PUBLIC)
def test_the_docstring_names_every_argument_in_order_and_the_result(name):
    value = PUBLIC[name]
    text = inspect.getdoc(value)
    headings = re.findall(r"(?m)^(\S.*?)(?: : .*)?$", section(text, "Parameters"))
    described = [word.lstrip("*") for heading in headings for word in heading.split(", ")]
    if value in RETURNED:
        assert section(text, "Attributes")
    elif inspect.isclass(value) and issubclass(value, Exception):
        assert described == ["message"]
    else:
        arguments = inspect.signature(value).parameters
        assert described == [a for a in arguments if a != "self" and not a.startswith("_")]
    assert inspect.isclass(value) or section(text, "Returns")


@pytest.fixture(scope="module")
def folder(tmp_path_factory, nap):
    """Holds the simulated files that the examples read."""
    folder = tmp_path_factory.mktemp("examples")
    write_edf(folder / "night1.edf", nap, "C3-M2")
    (folder / "electrodes.edf").write_bytes(edf_bytes([signal("C3"), signal("M2")], records=60))
    nap.hypnogram.to_frame().to_csv(folder / "night1_stages.csv", index=False)
    marks = pd.DataFrame({"onset": nap.bursts["time"] - 0.5, "duration": 1, "label": "spindle"})
    marks.to_csv(folder / "night1_marks.csv", index=False)
    return folder


@pytest.mark.parametrize("name", [name for name in PUBLIC if name not in OF_A_STUDY])
def test_the_example_gives_what_it_shows(name, folder, monkeypatch):
    if name in NEEDS:
        pytest.importorskip(NEEDS[name])
    monkeypatch.chdir(folder)
    assert passes(name)
