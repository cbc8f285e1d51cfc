"""Findings as sentences: each says what the numbers say."""

import re

import pytest

from cohorts import PAIRED, SLOPE, TWO
from planted_comparisons import planted_comparison
from tfpeaks.measures.families import families
from tfpeaks.report.cluster_sentences import nothing_found
from tfpeaks.report.sentences import Sentences
from tfpeaks.report.wording import ordinal, p_in_words

DURATION = "The duration of clear 12–16 Hz peaks in N2"


def statements(asked, **keywords):
    comparison = planted_comparison(asked, **keywords)
    wording = Sentences(
        comparison.options, comparison.study.naming, {"primary": 1, "exploratory": 50}
    )
    return [(wording.of(finding), finding.lead) for finding in comparison.findings]


def numbers_in(text):
    return [float(number.replace("−", "-")) for number in re.findall(r"−?\d+\.\d+", text)]


@pytest.mark.parametrize(
    ("asked", "said"),
    [
        ({"groups": ["a", "b"]}, "was higher in group a than in group b."),
        ({"groups": ["b", "a"]}, "was lower in group b than in group a."),
        (SLOPE, "rose with increasing x."),
        (
            {"sessions": [2, 1], "where": {"group": "a"}},
            "was lower in session 2 than in session 1.",
        ),
        (TWO | PAIRED, "changed differently in group a than in group b."),
    ],
)
def test_the_headline_has_the_planted_direction(asked, said):
    ((statement, _),) = statements(asked)
    assert statement.headline == f"{DURATION} {said}"
    assert statement.numbers.startswith("At C3-M2, ")


def test_the_numbers_are_the_means_the_difference_its_interval_and_the_corrected_p():
    ((statement, row),) = statements(TWO)
    expected = [
        row[key] for key in ("mean_first", "mean_second", "difference", "ci_low", "ci_high")
    ]
    assert numbers_in(statement.numbers) == pytest.approx([*expected, row["family_p"]], abs=0.006)
    assert "s in group a (n\xa0=\xa012)" in statement.numbers
    assert "corrected p\xa0≤" in statement.numbers


def test_a_result_that_is_not_significant_says_what_it_still_allows():
    (statement, row), _ = statements(TWO | {"measures": {"measure": "rate", "channel": "F3-M2"}})
    assert "did not differ significantly between group a and group b" in statement.headline
    assert numbers_in(statement.limits) == pytest.approx(
        [-row["ci_low"], row["ci_high"]], abs=0.006
    )
    assert f"is −{-100 * row['ci_low'] / row['mean_second']:.0f}\xa0% to +" in statement.limits


def test_one_effect_in_three_stages_is_one_finding():
    ((statement, row),) = statements(TWO, stages=["N1", "N2", "N3"])
    assert set(re.findall(r"N\d", statement.also)) == {"N1", "N2", "N3"} - {row["stage"]}


def test_a_slope_is_not_called_a_difference():
    assert nothing_found(planted_comparison(SLOPE).options).endswith("significant relation to x.")


def test_every_measure_has_a_name_in_words():
    named = {(f.name, name): m.words for f in families() for name, m in f.measures.items()}
    assert [key for key, words in named.items() if not words or "_" in words] == []


def test_small_words():
    assert [ordinal(n) for n in (1, 2, 2.5, 12, 23)] == ["1st", "2nd", "2.5th", "12th", "23rd"]
    said = [p_in_words(p, least=0.005).replace("\xa0", " ") for p in (1e-4, 0.005, 0.0494, 0.5)]
    assert said == ["p < 0.001", "p ≤ 0.005", "p = 0.049", "p = 0.50"]
