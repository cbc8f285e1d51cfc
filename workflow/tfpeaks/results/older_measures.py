"""The long table of measures, for results of release 1, which stored only wide tables."""

from pathlib import Path

import pandas as pd

from tfpeaks.measures.families import MEASURE_MEANINGS, families, long_rows
from tfpeaks.methods.detectors.registry import METHODS
from tfpeaks.results.group_tables import read_frame
from tfpeaks.results.tsv import columns_from


def measures_of_release_1(group: Path) -> pd.DataFrame:
    """Return `recording` and the columns of MEASURE_MEANINGS, from the tables in a folder."""
    rows = []
    for family in families():
        path = group / f"{family.table}.tsv"
        for row in read_frame(path).to_dict("records") if path.is_file() else ():
            wide = {str(name): value for name, value in row.items()}
            if family.name == "events":
                wide |= {"source": row["detector"], "kind": METHODS[row["method"]].finds}
            elif family.name == "agreement":
                wide |= {
                    "source": f"{row['detector']} against {row['reference']}",
                    "band": row["kind"],
                }
            for long in long_rows({family.name: [wide]}, row.get("channel", "")):
                if long["measure"] in row:
                    rows.append(long | {"recording": row["recording"]})
    return pd.DataFrame(columns_from(rows, {"recording": ("text", ""), **MEASURE_MEANINGS}))
