"""The average reference, which is computed once for all channels."""

from tfpeaks.core.arrays import Floats
from tfpeaks.core.variables import variable
from tfpeaks.pipeline.step import Per, Work, step
from tfpeaks.pipeline.steps.electrodes import electrodes
from tfpeaks.results.netcdf import read_netcdf, write_netcdf


@step(Per.RECORDING)
def average(work: Work) -> Floats | None:
    """Return the average in µV at the file's rate, or None if the reference is another."""
    survey = electrodes(work)
    return work.inputs.average(survey) if survey.is_averaged else None


@average.writer
def _write(work: Work, samples: Floats | None) -> None:
    variables = {}
    if samples is not None:
        variables["average"] = variable("sample", samples, "µV", "mean of the good electrodes")
    write_netcdf(work.file("average.nc"), variables, {}, {})


@average.reader
def _read(work: Work) -> Floats | None:
    if not electrodes(work).is_averaged:
        return None
    return read_netcdf(work.file("average.nc"))[0]["average"].values
