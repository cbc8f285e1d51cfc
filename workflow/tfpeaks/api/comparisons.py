"""The functions `compare_histograms` and `compare_measures`."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from tfpeaks.api.sheet import texts_of, with_design
from tfpeaks.cohort.averages import subject_means
from tfpeaks.cohort.compare import (
    add_family_p,
    compare_histogram,
    map_variables,
    sample_size_warning,
)
from tfpeaks.cohort.compare_measures import measure_table
from tfpeaks.cohort.resampling import Resamples
from tfpeaks.cohort.scalp_clusters import FEWEST_FOR_CLUSTERS
from tfpeaks.cohort.subject_values import KEYS, subject_values
from tfpeaks.core.arrays import Floats
from tfpeaks.core.errors import InputError, listing, warn
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.readers.files import PathLike
from tfpeaks.readers.positions import named_positions, positions_of
from tfpeaks.readers.signals.sensors import numbered_prefixes
from tfpeaks.results.stamp import stamp
from tfpeaks.results.tsv import MISSING


def compare_histograms(
    values: ArrayLike, sheet: pd.DataFrame, circular: bool = False, **comparison: Any
) -> xr.Dataset:
    """Test histograms bin by bin and by clusters, as the workflow does.

    Parameters
    ----------
    values : array or xarray.DataArray
        The histograms as [recording, frequency, bin], NaN where missing, in the order of the sheet.
    sheet : DataFrame
        One row for each recording, with any of `recording`, `subject`, `session`, `group` and
        covariates. Give a column of codes the dtype `category`.
    circular : bool
        Whether the last bin borders on the first, as for SO-phase.
    **comparison
        The keys of a comparison in the config, such as `groups=["patient", "control"]` and
        `adjust=["age"]`.

    Returns
    -------
    xarray.Dataset
        Maps over frequency and bin: `difference` (in the unit of the values), `effect_size`, `t`,
        `df`, `p`, `q`, `n`, the number of the bin's `cluster`, its `cluster_p`, and its `family_p`,
        which decides. With three or more groups these test all at once, and `pair_t` and its like
        test each pair.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> import tfpeaks
    >>> sheet = pd.DataFrame({"recording": range(20), "group": ["patient", "control"] * 10})
    >>> random = np.random.default_rng(0)
    >>> rates = random.normal(5, 1, (20, 12, 16))
    >>> rates[::2, 4:8, 4:8] -= 2  # the simulated patients lack something
    >>> maps = tfpeaks.compare_histograms(rates, sheet, groups=["patient", "control"])
    >>> bool(maps.family_p[5, 5] <= 0.05)
    True
    """
    rows, asked, design = with_design(sheet, comparison)
    if asked.channels or asked.pool_channels:
        raise InputError("`values` has no channels: select or average them before the call.")
    if asked.is_one_sample or asked.locked:
        raise InputError("`values` is one histogram: give `groups`, `sessions` or `covariate`.")
    stack = _checked_histograms(values, len(sheet))
    places = {name: place for place, name in enumerate(rows)}
    _check_order(values, rows)
    means = subject_means(design, lambda names: (stack[places[n]] for n in names), stack.shape[1:])
    resamples = Resamples(design, asked)
    tested = [compare_histogram(means, c, resamples, circular, asked) for c in design.contrasts]
    add_family_p(tested, resamples)
    if warning := sample_size_warning(tested[0].subjects.sum(), tested[0].least_p, asked.alpha):
        warn(WarningKind.DESIGN, warning)

    maps = map_variables([tested], "frequency bin", "as the values")
    attributes = {"question": asked.question, "least_p": tested[0].least_p}
    result = xr.Dataset(
        {name: tuple(variable) for name, variable in maps.items()},
        {"pair": [c.name for c in design.contrasts[1:]]} if len(tested) > 1 else {},
        {**stamp(), "parameters": json.dumps(asked.plain()), **attributes},
    ).isel(channel=0)
    if isinstance(values, xr.DataArray):
        result = result.rename(dict(zip(["frequency", "bin"], values.dims[1:], strict=True)))
        return result.assign_coords(
            {d: values[d].variable for d in values.dims[1:] if d in values.coords}
        )
    return result


def compare_measures(
    measures: pd.DataFrame,
    /,
    sheet: pd.DataFrame,
    *,
    montage: PathLike | None = None,
    **comparison: Any,
) -> pd.DataFrame:
    """Test every scalar measure, as the workflow does.

    Parameters
    ----------
    measures : DataFrame
        A table like measures.tsv, passed by position. It needs `recording`, `measure` and `value`.
        The columns `channel`, `source`, `stage`, `band` and `period` tell measures apart, and the
        `unit` rad marks an angle.
    sheet : DataFrame
        One row for each recording, with any of `recording`, `subject`, `session`, `group` and
        covariates. Give a column of codes the dtype `category`. `recording` is needed.
    montage : str or Path, optional
        Where the channels lie, if their labels are no standard names: one of MNE's montages, or a
        table such as group/positions.tsv. Ten channels or more are tested by clusters.
    **comparison
        The keys of a comparison in the config, such as `groups=["patient", "control"]` and
        `adjust=["age"]`. The keyword `measures` names the primary ones.

    Returns
    -------
    DataFrame
        The table `comparisons/{name}_measures.tsv`, with a row for each measure and contrast: the
        sides' means, the `difference` with `ci_low` and `ci_high` in the measure's unit, the
        `effect_size`, the uncorrected `p`, and the corrected `family_p`.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> import tfpeaks
    >>> sheet = pd.DataFrame({"recording": range(20), "group": ["patient", "control"] * 10})
    >>> random = np.random.default_rng(0)
    >>> rates = random.normal(5, 1, 20) - 2 * (sheet.group == "patient")  # simulated
    >>> measures = sheet.assign(measure="rate", value=rates)
    >>> table = tfpeaks.compare_measures(measures, sheet, groups=["patient", "control"])
    >>> table.query("family_p <= 0.05").contrast.tolist()
    ['patient minus control']
    """
    if "recording" not in map(str.casefold, map(str, getattr(sheet, "columns", ["recording"]))):
        raise InputError("the sheet needs the column `recording`, to be matched with the measures.")
    recordings, asked, design = with_design(sheet, comparison)
    table = _checked_measures(measures)
    known = set(table["recording"])
    if absent := [r for sides in design.recordings for s in sides for r in s if r not in known]:
        if known.isdisjoint(recordings):
            raise InputError(
                f"the sheet names {listing(recordings, 3)}, and the measures "
                f"{listing(sorted(known), 3)}. Give a recording one name in both."
            )
        warn(
            WarningKind.SUBJECTS_LEFT_OUT, f"left out, as they have no measures: {listing(absent)}."
        )
    labels = [label for label in table["channel"].unique() if label]
    asked.require_channels(labels)
    regions = set(table["channel"][table["source"] == "region"])
    labels = [label for label in labels if label not in regions]
    found = subject_values([table], design, asked, asked.pooled_name(labels), regions)
    if found.keys.empty:
        raise InputError(
            f"the measures have nothing to test for {asked.question}. Check the names."
        )
    positions = {}
    if len(labels) >= FEWEST_FOR_CLUSTERS:
        of_montage = None if montage is None else named_positions(str(montage), Path())
        positions = positions_of(labels, of_montage, numbered_prefixes(labels))
    return measure_table(found, design, asked, positions).reset_index(drop=True)


def _checked_measures(measures: Any) -> pd.DataFrame:
    if (
        not {"recording", "measure", "value"} <= set(getattr(measures, "columns", ()))
        or measures.empty
    ):
        raise InputError(
            "the measures must be a DataFrame with a row for each value, and the columns "
            "`recording`, `measure` and `value`. Read measures.tsv, or melt a wide table."
        )
    table = pd.DataFrame(
        {
            name: texts_of(measures[name]) if name in measures else ""
            for name in ["recording", *KEYS, "unit"]
        }
    )
    try:
        table["value"] = measures["value"].replace(MISSING, None).to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"the column `value` must hold numbers: {error}.") from None
    if len(repeated := table[table.duplicated(["recording", *KEYS])]):
        first = repeated.iloc[0]
        raise InputError(
            f"the recording '{first.recording}' has the measure '{first.measure}' more than once. "
            "Tell the rows apart by `channel`, `source`, `stage` or `band`, or drop the copies."
        )
    return table


def _checked_histograms(values: ArrayLike, recordings: int) -> Floats:
    try:
        stack: Floats = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
    except (TypeError, ValueError):
        raise InputError("`values` must be an array of numbers, with NaN where missing.") from None
    if stack.ndim != 3 or len(stack) != recordings or not stack.size:
        raise InputError(
            f"`values` has the shape {stack.shape}, but must be [recording, frequency, bin], with "
            f"one recording for each of the sheet's {recordings} rows. Select a channel first."
        )
    if np.isinf(stack).any():
        raise InputError("`values` has infinite numbers. Make them NaN, which counts as missing.")
    return stack


def _check_order(values: ArrayLike, recordings: list[str]) -> None:
    if isinstance(values, xr.DataArray) and "recording" in values.coords:
        names = list(texts_of(values["recording"].to_series()))
        if values.dims[0] != "recording" or (names != recordings and set(names) & set(recordings)):
            raise InputError(
                "the first axis of `values` must hold the sheet's recordings, in its order. Use "
                "values.sel(recording=list(sheet.recording)).transpose('recording', ...)."
            )
