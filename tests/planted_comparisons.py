"""A tested comparison with one planted effect, as the report and the figures get it."""

from pathlib import Path

import numpy as np
import pandas as pd

from cohorts import Plan, sheet_of
from tfpeaks.api.sheet import with_design
from tfpeaks.cohort.compare_measures import measure_table
from tfpeaks.cohort.subject_values import subject_values
from tfpeaks.readers.positions import positions_of
from tfpeaks.results.stored_comparison import StoredComparison
from tfpeaks.results.stored_study import StoredStudy
from tfpeaks.study.config import Config

CHANNELS = ["F3-M2", "F4-M1", "C3-M2", "C4-M1", "O1-M2", "EEG T4-A1"]
UNITS = {"rate": "1/min", "duration": "s", "preferred_phase": "rad"}


def planted_comparison(asked, channels=CHANNELS, stages=("N2",)):
    """Group a's first nights have a longer `duration` at C3, and so have those with a higher x."""
    random = np.random.default_rng(0)
    sheet = sheet_of(Plan((12, 12, 12), nights=(2, 2, 2)), random)
    keys = pd.MultiIndex.from_product(
        [channels, stages, UNITS], names=["channel", "stage", "measure"]
    )
    table = sheet.merge(keys.to_frame(index=False), how="cross")
    table = table.assign(source="clear_peaks", band="fast_sigma", unit=table.measure.map(UNITS))
    planted = (table.channel == "C3-M2") & (table.measure == "duration")
    effect = table.x if "covariate" in asked else (table.group == "a") & (table.session == "1")
    table["value"] = random.normal(10, size=len(table)) + 9 * planted * effect
    _, options, design = with_design(sheet, asked | {"permutations": 200, "alpha": 0.01})
    values = subject_values([table], design, options)
    study = StoredStudy(
        Path(),
        {
            "naming": Config.parse({}).plain(),
            "sheet": sheet.astype(str).to_dict("records"),
            "categorical": [],
        },
    )
    study.positions = positions_of(channels)
    comparison = StoredComparison(study, "planted", options, values)
    comparison.measures = measure_table(values, design, options)
    return comparison
