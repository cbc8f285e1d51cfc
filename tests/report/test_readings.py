"""What the report says beside a finding."""

import numpy as np
import pandas as pd
import pytest

from cohorts import NULLS, sheet_of
from tfpeaks.api.sheet import with_design
from tfpeaks.cohort.resampling import Resamples
from tfpeaks.measures.naming import Naming
from tfpeaks.report.cautions import cautions_about
from tfpeaks.report.readings import reading_of
from tfpeaks.report.tables import means_by_group
from tfpeaks.study.config import Config

PLACE = {"contrast": "a minus b", "channel": "Cz"}


@pytest.mark.parametrize(
    ("source", "measure", "stage", "band", "said"),
    [
        ("moelle2011", "density", "N2", "", "by +2.5 dB"),
        ("moelle2011", "density", "all", "", "by −1.5 dB"),
        ("modes", "rate", "", "fast_sigma", "by −1.5 dB"),
        ("modes", "rate", "", "alpha", None),
        ("moelle2011", "amplitude", "N2", "", "by +2.5 dB"),
        ("spectrum", "power", "N2", "sigma", "by +2.5 dB"),
        ("moelle2011", "frequency", "N2", "", None),
        ("aasm_massimini2004", "density", "N2", "", None),
    ],
)
def test_a_density_or_a_modes_rate_comes_with_its_background(source, measure, stage, band, said):
    levels = pd.DataFrame(
        [
            ("N2", "fast_sigma", 2.5, 0.01),
            ("sleep", "fast_sigma", -1.5, 0.01),
            ("sleep", "alpha", 1, 0.4),
        ],
        columns=["stage", "band", "difference", "p"],
    ).assign(measure="background_level", **PLACE)
    row = {"source": source, "measure": measure, "stage": stage, "band": band, **PLACE}
    reading = reading_of(row, levels, Naming.of(Config.parse({}).plain()), 0.05)
    assert said in reading.text if said else reading is None


@pytest.mark.parametrize(
    ("design", "is_warned"),
    [
        ("15 against 15", False),
        ("12 pairs", False),
        ("The same with sparse counts", True),
        ("3 against 15, the three with twice the SD", True),
        ("10 against 30, skewed", True),
        ("That covariate with sparse counts", True),
    ],
)
def test_a_lopsided_design_is_warned_of(design, is_warned):
    plan = NULLS[design]
    _, comparison, found = with_design(sheet_of(plan, np.random.default_rng(0)), plan.asked)
    sidecar = {
        "warnings": [],
        "samples": [{"subjects": 30, "tested": True}],
        "is_lopsided": Resamples(found, comparison).is_lopsided,
    }
    cautions = cautions_about(comparison, sidecar, [])
    assert any("false-positive rate" in caution for caution in cautions) == is_warned


def test_a_mean_is_given_with_the_n_that_it_rests_on():
    events = pd.DataFrame(
        {"density": [2, 4, np.nan], "duration": [1, np.nan, np.nan], "subject": [*"abc"]}
    ).assign(group="g", recording=[*"abc"])
    (row,) = means_by_group(
        events.assign(channel="Cz"), ["channel"], ["density", "duration"], "density"
    )
    assert (row["subjects"], row["density"][0], row["duration"]) == (2, "3", "1.00 (n\xa0=\xa01)")
