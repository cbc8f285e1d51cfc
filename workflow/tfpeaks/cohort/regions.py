"""The measures of a region: the means of those of its channels."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from tfpeaks.core.arrays import mean_vector
from tfpeaks.measures.families import families
from tfpeaks.measures.family import Family, Row

RowsByFamily = Mapping[str, list[Row]]
NOT_AVERAGED = ("agreement",)  # it is pooled over the channels anyway


def mean_rows(channels: Sequence[RowsByFamily]) -> dict[str, list[Row]]:
    """Return one set of rows, in which each value is the mean over the channels that have it."""
    means = {}
    for family in families():
        if not family.per_channel or family.name in NOT_AVERAGED:
            continue
        alike = defaultdict(list)
        for row in (row for channel in channels for row in channel.get(family.name, [])):
            alike[row.get("source"), row.get("stage"), row.get("band")].append(row)
        means[family.name] = [_mean_row(rows, family) for rows in alike.values()]
    return means


def _mean_row(rows: list[Row], family: Family) -> Row:
    mean: Row = {}
    for name in dict.fromkeys(name for row in rows for name in row):
        values = [row[name] for row in rows if row.get(name) is not None]
        if not values or isinstance(values[0], str):
            mean[name] = next(iter(values), None)
        elif name in family.measures and family.measures[name].is_angle:
            mean[name] = mean_vector(np.array(values))[0]
        else:
            mean[name] = sum(values) / len(values)
    return mean
