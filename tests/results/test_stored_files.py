import json

import netCDF4
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tfpeaks import InputError
from tfpeaks.results.netcdf import read_netcdf, write_netcdf
from tfpeaks.results.stamp import atomically
from tfpeaks.results.tsv import as_text, read_table, write_table


@given(st.lists(st.text("=+-@'\"\t\n ,aé1", max_size=6), max_size=5))
def test_any_text_comes_back_from_a_table(tmp_path_factory, texts):
    path = tmp_path_factory.getbasetemp() / "table.tsv"
    columns = {"text": np.array(texts, dtype=str), "n": np.full(len(texts), np.nan)}
    write_table(path, columns, {"text": ("text", ""), "n": ("1", "")}, {})
    stored, _ = read_table(path)
    assert stored["text"].tolist() == texts
    assert np.isnan(stored["n"]).all()


@pytest.mark.parametrize(
    ("text", "cell"), [("=1+1", "'=1+1"), ("@a", "'@a"), ("-a", "'-a"), ("-1.5", "-1.5")]
)
def test_a_formula_becomes_text_and_a_number_stays_one(text, cell):
    assert as_text(text) == cell


def test_a_failed_write_leaves_the_old_file(saved):
    path = saved("old")

    def write_and_fail():
        with atomically(path) as partial:
            partial.write_text("ne")
            raise OSError("disk full")

    with pytest.raises(OSError, match="disk full"):
        write_and_fail()
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]


def test_a_newer_format_is_named(tmp_path):
    write_netcdf(tmp_path / "a.nc", {}, {}, {})
    with netCDF4.Dataset(tmp_path / "a.nc", "a") as dataset:
        dataset.format_version = 2
    (tmp_path / "a.json").write_text(json.dumps({"format_version": 2}))
    for read, name in [(read_netcdf, "a.nc"), (read_table, "a.tsv")]:
        with pytest.raises(InputError, match="format version 2, from a newer tfpeaks"):
            read(tmp_path / name)
