"""The night's rhythms, one row each."""

from tfpeaks.core.arrays import Columns
from tfpeaks.measures.modes import AS_SO_POWER, MEASURES
from tfpeaks.methods.modes.find import find_modes
from tfpeaks.methods.peaks.options import PeakOptions
from tfpeaks.methods.slow_oscillation.options import POWER_UNITS
from tfpeaks.methods.slow_oscillation.relate import counted_time
from tfpeaks.methods.spectral.reach import reach_of
from tfpeaks.pipeline.step import Per, Work, step
from tfpeaks.pipeline.steps.histograms import histograms
from tfpeaks.pipeline.steps.hypnogram import hypnogram
from tfpeaks.pipeline.steps.slow_oscillation import slow_oscillation
from tfpeaks.pipeline.steps.spectra import spectra
from tfpeaks.results.tsv import read_table, write_table

CONFIRMED = {"confirmed": ("boolean", "the odd and the even minutes, fitted apart, both show it")}


@step(Per.CHANNEL)
def modes(work: Work) -> Columns:
    """Return the table of the channel's modes."""
    counted, slow = histograms(work), slow_oscillation(work).series
    reach = reach_of(slow.trace, PeakOptions.parse(counted.parameters["peaks"]))
    stages = tuple(counted.parameters["histograms"]["stages"])
    time = counted_time(slow, hypnogram(work).stages, reach, stages)
    if slow.phase_source is not None:  # peaks without a phase are left out, and so is their time
        time &= ~slow.phase_source.artifacts
    return find_modes(counted.peaks, slow, time, reach.band, spectra(work).spectra.background)


@modes.writer
def _write(work: Work, table: Columns) -> None:
    counted = histograms(work)
    units = {AS_SO_POWER: POWER_UNITS[counted.attributes["normalization"]]}
    meanings = {name: (units.get(m.unit, m.unit), m.meaning) for name, m in MEASURES.items()}
    write_table(work.file("modes.tsv"), table, meanings | CONFIRMED, counted.parameters)


@modes.read_back
def _read(work: Work) -> Columns:
    return read_table(work.file("modes.tsv"))[0]
