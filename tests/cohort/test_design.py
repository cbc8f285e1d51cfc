import pytest

from tfpeaks import InputError
from tfpeaks.cohort.design import design_of, design_warnings
from tfpeaks.cohort.options import Comparison


def sheet(subjects, nights=2):
    """Group b is the older."""
    return [
        {
            "recording": f"s{s}_{n}",
            "subject": f"s{s}",
            "session": str(n + 1),
            "group": "ab"[s % 2],
            "age": str(30 + 7 * s % 23 + 10 * (s % 2)),
        }
        for s in range(subjects)
        for n in range(nights)
    ]


def test_the_subject_is_the_unit():
    rows = sheet(4)[:-1]
    assert design_of(Comparison(groups=("a", "b")), rows).recordings[0] == [["s0_0", "s0_1"]]
    paired = design_of(Comparison(sessions=("2", "1"), where={"group": "b"}), rows)
    assert (paired.recordings, paired.left_out) == ([[["s1_1"], ["s1_0"]]], ["s3"])


@pytest.mark.parametrize("missing", ["", "NA", "n/a", "NaN", "#N/A"])
def test_a_missing_word_is_no_category(missing):
    drugs = {"s0": missing, "s1": "none"}
    rows = [row | {"drug": drugs.get(row["subject"], "zolpidem")} for row in sheet(6)]
    design = design_of(Comparison(groups=("a", "b"), adjust=("drug",)), rows)
    assert (design.left_out, design.contrasts[0].nuisance.shape) == (["s0"], (5, 2))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groups": ["a", "c"]}, "no included recording has the group 'c'"),
        ({"covariate": "aeg"}, "Did you mean 'age'"),
        ({"covariate": "group"}, "should hold numbers"),
        ({"groups": [1, 2], "column": "session"}, "use `sessions` with `column: session`"),
        ({"groups": ["a", "b"], "covariate": "age"}, "or else `covariate`"),
        ({"groups": ["a"]}, "at least two names"),
        ({"groups": ["a", "b", "a"]}, "all different"),
        ({"groups": ["a", "b"], "sessions": [1, 2], "column": "Session"}, "that of the groups"),
    ],
)
def test_a_question_that_the_sheet_cannot_answer_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        design_of(Comparison.parse(options), sheet(4))


@pytest.mark.parametrize("typed", ["A", "a.", "\uff41"])
def test_a_group_that_is_nearly_spelt_right_is_not_dropped_in_silence(typed):
    rows, asked = sheet(8, 1), Comparison(groups=("a", "b"))
    rows[0]["group"], rows[1]["group"] = typed, "c"
    assert design_warnings(design_of(asked, rows), asked) == [
        f"rows with {typed!r} are left out. Check the spelling."
    ]
