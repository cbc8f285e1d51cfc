"""The windows with the highest signal-to-noise ratio, in one channel or in all together."""

import numpy as np

from tfpeaks.core.variables import variable
from tfpeaks.methods.detectors.selection import select
from tfpeaks.methods.detectors.two_step.examples import Labels, label_channels
from tfpeaks.methods.detectors.two_step.labels import windows_of
from tfpeaks.methods.detectors.two_step.options import Snr, for_labelling
from tfpeaks.pipeline.searching import night_of, pool_of, selections_of
from tfpeaks.pipeline.step import Per, Work, step
from tfpeaks.results.netcdf import opening, write_netcdf


@step(Per.DETECTOR)
def snr_labels(work: Work) -> Labels:
    """Return each window's SNR and label, in each channel of the pool."""
    options = Snr.parse(for_labelling(work.detector_settings))
    return label_channels(selections_of(work, options), options)


@snr_labels.writer
def _write(work: Work, labels: Labels) -> None:
    options = Snr.parse(for_labelling(work.detector_settings))
    pool = pool_of(work)
    first = select(night_of(pool[0], options), options)
    onsets = first.trace.start + windows_of(first, options).starts / first.sfreq
    channels = np.array([member.channel for member in pool])
    variables = {
        "channel": variable("channel", channels, "text", "folder of the channel"),
        "onset": variable("onset", onsets, "s", "start of the window"),
        "snr": variable("channel onset", labels.snr, "dB", "band over the rest of the spectrum"),
        "positive": variable("channel onset", labels.positive.astype(np.int8), "1", "SNR label"),
    }
    path = work.file(f"two_step/{work.detector}/labels.nc")
    write_netcdf(path, variables, options.plain(), {"threshold_db": labels.threshold})


@snr_labels.reader
def _read(work: Work) -> Labels:
    with opening(work.file(f"two_step/{work.detector}/labels.nc")) as file:
        return Labels(file["snr"][:], file["positive"][:] > 0, float(file.threshold_db))
