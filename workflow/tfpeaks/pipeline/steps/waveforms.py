"""Each detector's mean spindle or mean slow wave."""

import numpy as np

from tfpeaks.core.arrays import accepted
from tfpeaks.core.variables import Variables, variable
from tfpeaks.methods.detectors.options import SLOW_WAVES, SPINDLES
from tfpeaks.methods.detectors.waveforms import SIGMA, SLOW_WAVE_LAGS, SPINDLE_LAGS, mean_waveform
from tfpeaks.pipeline.step import Per, Work, step
from tfpeaks.pipeline.steps.artifacts import artifacts
from tfpeaks.pipeline.steps.clean import clean
from tfpeaks.pipeline.steps.events import events
from tfpeaks.plots.page import SCREEN_DPI, saved_figure
from tfpeaks.plots.waveforms import NIGHT_SIZE, draw_night_waveforms
from tfpeaks.results.netcdf import write_netcdf

KINDS = {"spindle": (SPINDLES, SPINDLE_LAGS), "slow_wave": (SLOW_WAVES, SLOW_WAVE_LAGS)}


@step(Per.CHANNEL)
def waveforms(work: Work) -> Variables:
    """Return the variables of waveforms.nc: the means around the troughs of each kind of event."""
    trace, mask = clean(work).trace, artifacts(work).found.mask
    detected = {each.detector: events(each) for each in work.each_detector()}
    variables: Variables = {}
    for name, (kind, lags) in KINDS.items():
        tables = {
            label: accepted(found.table)
            for label, found in detected.items()
            if found.options.finds == kind
        }
        means = [
            mean_waveform(trace, mask, table["trough_time"], lags) for table in tables.values()
        ]
        detector, lag = f"{name}_detector", f"{name}_lag"
        shape = len(means), len(lags)
        counts = np.array([mean.events for mean in means], dtype=float)
        variables |= {
            detector: variable(detector, np.array(list(tables), dtype=str), "text", "its label"),
            lag: variable(lag, lags, "s", "time from the trough"),
            name: variable(
                f"{detector} {lag}",
                np.reshape([mean.eeg for mean in means], shape),
                "µV",
                "mean EEG, unfiltered",
            ),
            f"{name}_sigma_power": variable(
                f"{detector} {lag}",
                np.reshape([mean.sigma_power for mean in means], shape),
                "µV²",
                "mean power at 11 to 16 Hz",
            ),
            f"{name}_count": variable(detector, counts, "1", "events without an artifact nearby"),
        }
    return variables


@waveforms.writer
def _write(work: Work, variables: Variables) -> None:
    write_netcdf(work.file("waveforms.nc"), variables, {"sigma_band": SIGMA}, work.names)
    with saved_figure(work.file("waveforms.png"), NIGHT_SIZE, SCREEN_DPI) as figure:
        draw_night_waveforms(figure, variables, ", ".join(filter(None, work.names.values())))
