"""Each recipe prints what the manual shows. The high-density one is in workflow/test_scalp.py."""

import re

import mne
import pytest

from defined_columns import undefined_in
from recipes import (
    BIDS,
    OF_SLEEPERS,
    SECTIONS,
    block,
    make_bids,
    make_sleepers,
    printed_by,
    words_and_numbers,
)


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recipes")
    make_sleepers(folder / "my-study").run()
    return folder


def assert_prints_what_is_shown(title, home):
    words, numbers = words_and_numbers(printed_by(title, home))
    shown_words, shown_numbers = words_and_numbers(block(title, "text"))
    assert words == shown_words
    assert numbers == pytest.approx(shown_numbers, rel=0.05, abs=0.02)


@pytest.mark.parametrize("title", OF_SLEEPERS)
def test_recipe(home, title, request):
    if block(title, "r"):
        request.getfixturevalue("rscript")
    assert_prints_what_is_shown(title, home)
    (picture,) = re.findall(r"images/([\w.]+)", SECTIONS[title])
    assert (home / picture).stat().st_size > 2000


def test_the_manual_defines_every_column(home):
    assert undefined_in(home / "my-study/results") == set()


@pytest.mark.filterwarnings("ignore")
def test_the_bids_recipe(tmp_path):
    with mne.use_log_level("error"):
        make_bids(tmp_path / "bids")
    assert_prints_what_is_shown(BIDS, tmp_path)
    assert (tmp_path / "bids-study/results/report.html").exists()
