"""`load_study`: a finished study's results, as tables and figures."""

import os
from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from tfpeaks.api.study_figures import StudyFigures, chosen
from tfpeaks.cohort.options import Primary
from tfpeaks.core.errors import InputError, listing
from tfpeaks.readers.files import PathLike
from tfpeaks.readers.signals.channels import channel_meant
from tfpeaks.results.group_tables import read_frame
from tfpeaks.results.netcdf import opening
from tfpeaks.results.stacks import NAMES
from tfpeaks.results.stored_study import MEASURE_KEYS, StoredStudy
from tfpeaks.results.subject_table import subject_table, typed_column
from tfpeaks.study.names import channel_folder, recording_folder


class ComparisonResults(NamedTuple):
    """The tests of one comparison, as `Study.comparison` returns them."""

    measures: pd.DataFrame
    clusters: pd.DataFrame
    maps: xr.Dataset


class Study(StudyFigures):
    """A finished study, as `load_study` returns it. Each file is read when it is asked for.

    Every `plot_` method gives one of the report's figures, and takes four keywords. `channels`
    chooses the channels or regions. `colors` has a colour for each group, as a dict or a list.
    `cmap` is the colour map of images. `ax` holds axes of your own, one for each panel, row by row.

    Attributes
    ----------
    measures : DataFrame
        Every measure of every night in long form, with the sheet's covariates.
    measures_by_period : DataFrame
        The same by sleep cycle and by half of the night.
    histograms : xarray.Dataset
        Each night's histograms, and the groups' means.

    Examples
    --------
    >>> import tfpeaks
    >>> study = tfpeaks.load_study("my-study")
    >>> density = study.measures.query("measure == 'density' and stage == 'N2'")
    >>> density.groupby(["source", "group"]).value.mean().round().unstack().columns.tolist()
    ['control', 'patient']
    """

    @cached_property
    def measures(self) -> pd.DataFrame:
        """A DataFrame of measures.tsv. A key that does not apply is an empty text, never NaN."""
        return self._with_sheet(self._stored.measure_parts(), MEASURE_KEYS)

    @cached_property
    def measures_by_period(self) -> pd.DataFrame:
        """A DataFrame of measures_by_period.tsv, likewise."""
        return self._with_sheet(self._stored.period_parts(), [*MEASURE_KEYS, "period"])

    def _with_sheet(self, parts: Iterable[pd.DataFrame], keys: list[str]) -> pd.DataFrame:
        table = pd.concat(parts, ignore_index=True)[["recording", *keys, "value", "unit", "n"]]
        sheet = pd.DataFrame(self._stored.sheet)
        covariates = [title for title in sheet if title not in NAMES]
        for title in covariates:
            sheet[title] = typed_column(sheet[title], title in self._stored.categorical)
        joined = table.merge(sheet, on="recording", how="left", suffixes=("", "_sheet"))
        return joined[list(dict.fromkeys([*NAMES, *joined.columns]))]

    @cached_property
    def histograms(self) -> xr.Dataset:
        """A Dataset of group/histograms.nc: each night's histograms, and the groups' means."""
        return _dataset(self._stored.file("group/histograms.nc"))

    def comparison(self, name: str | None = None) -> ComparisonResults:
        """Return the tests of one comparison.

        Parameters
        ----------
        name : str, optional
            Its name in the config; `groups` for two groups that were compared unasked. The default
            is the first.

        Returns
        -------
        named tuple
            `measures`, a DataFrame with a row for each measure, in which `family_p` is the
            corrected p (empty for release 1); `clusters`, a DataFrame of the histograms' clusters;
            and `maps`, a Dataset with the test of every bin.

        Examples
        --------
        >>> import tfpeaks
        >>> study = tfpeaks.load_study("my-study")
        >>> tests = study.comparison("patients").measures
        >>> tests.query("family == 'primary'").measure.tolist()
        ['rate']
        """
        stored = self._comparison(name)
        measures = pd.DataFrame() if self._stored.is_of_release_1 else stored.measures
        return ComparisonResults(measures, stored.clusters, _dataset(stored.file(".nc")))

    def peaks(self, recording: str, channel: str | None = None) -> pd.DataFrame:
        """Return one night's time-frequency peaks.

        Parameters
        ----------
        recording : str
            Its name in the sheet.
        channel : str, optional
            Its label. It is needed if the recording has several channels.

        Returns
        -------
        DataFrame
            The rows of peaks.tsv, with `time` in seconds and `frequency` in Hz.

        Examples
        --------
        >>> import tfpeaks
        >>> study = tfpeaks.load_study("my-study")
        >>> peaks = study.peaks("control1")
        >>> bool(peaks.query("clear").frequency.between(12, 16).mean() > 0.5)
        True
        """
        return read_frame(self._stored.file(f"{self._folder(recording, channel)}/peaks.tsv"))

    def events(self, recording: str, label: str, channel: str | None = None) -> pd.DataFrame:
        """Return one night's spindles or slow waves.

        Parameters
        ----------
        recording : str
            Its name in the sheet.
        label : str
            The detector's label in the config.
        channel : str, optional
            Its label. It is needed if the recording has several channels.

        Returns
        -------
        DataFrame
            The rows of events/{label}.tsv, with `onset` and `duration` in seconds.

        Examples
        --------
        >>> import tfpeaks
        >>> study = tfpeaks.load_study("my-study")
        >>> spindles = study.events("control1", "moelle2011")
        >>> round(spindles.frequency.median())
        14
        """
        name = chosen(label, list(self._stored.config["detectors"]), "detector")
        return read_frame(
            self._stored.file(f"{self._folder(recording, channel)}/events/{name}.tsv")
        )

    def by_subject(self, measures: Any = None, channels: Sequence[str] | str = ()) -> pd.DataFrame:
        """Return one row for each subject, under column names that R and SPSS accept.

        Parameters
        ----------
        measures : str, dict or list of those, optional
            The measures, written as a comparison's primary ones: a name, or a dict of `measure` and
            any of `source`, `stage`, `band`, `channel` and `period`. The default is the main
            measures.
        channels : str or list of str
            The channels or regions. The default is all of up to six, and else the regions or the
            three of the report.

        Returns
        -------
        DataFrame
            `subject`, `group`, `nights`, the covariates, and each measure's mean over the subject's
            nights. If subjects have several sessions, each session has a column of its own too.

        Examples
        --------
        >>> import tfpeaks
        >>> study = tfpeaks.load_study("my-study")
        >>> table = study.by_subject({"measure": "density", "source": "moelle2011", "stage": "N2"})
        >>> table.columns[-1]
        'moelle2011_density_N2'
        """
        asked = measures if isinstance(measures, list | tuple) else [measures]
        if measures is None:
            asked = []
        primaries = [
            Primary.parse({"measure": each} if isinstance(each, str) else each) for each in asked
        ]
        labels = [channels] if isinstance(channels, str) else list(channels)
        return subject_table(self._stored, primaries, labels, with_main=measures is None).frame

    @cached_property
    def _channels(self) -> pd.DataFrame:
        return read_frame(self._stored.file("group/quality.tsv"))[["recording", "channel"]]

    def _folder(self, recording: str, channel: str | None) -> str:
        """Return the folder of one channel's files, within results/."""
        name = self._recording(recording)
        labels = self._channels["channel"][self._channels["recording"] == name].tolist()
        only = labels[0] if len(labels) == 1 else None
        label = channel_meant(channel, labels) if channel else only
        if label is None:
            raise InputError(f"name a `channel` of '{name}': {listing(labels, 40)}.")
        return f"recordings/{recording_folder(name)}/{channel_folder(label)}"

    def __repr__(self) -> str:
        comparisons = ", ".join(self._stored.comparison_names) or "none"
        return f"<Study of {len(self._stored.sheet)} recordings; comparisons: {comparisons}>"


def _dataset(path: Path) -> xr.Dataset:
    """Return a file's arrays, which are read when they are used.

    The file is closed between readings, so that a new run can replace it.
    """
    with opening(path):  # which refuses the format of a later release
        pass
    dataset = xr.open_dataset(path)
    dataset.close()
    return dataset


def load_study(folder: PathLike) -> Study:
    """Open the results of a study that has been run, with this release or an earlier one.

    Parameters
    ----------
    folder : str or Path
        The study's folder, or its folder `results`. The recordings themselves are not needed.

    Returns
    -------
    Study
        Its `measures`, `histograms`, `comparison`, `peaks`, `events` and `by_subject` give the
        numbers, and its `plot_` methods the report's figures.

    Examples
    --------
    >>> import tfpeaks
    >>> study = tfpeaks.load_study("my-study")
    >>> study.by_subject().shape[0]
    6
    """
    if not isinstance(folder, str | os.PathLike):
        raise InputError(f"expected the path of a folder, not this {type(folder).__name__}.")
    home = Path(folder).expanduser().absolute()
    for results in (home / "results", home):
        if (results / "provenance.json").is_file():
            return Study(StoredStudy(results))
    raise InputError(
        f"{folder} holds no finished results. Check the path, or run `tfpeaks run` there first."
    )
