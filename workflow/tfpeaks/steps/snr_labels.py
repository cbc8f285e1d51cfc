import numpy as np

from tfpeaks.detectors.two_step.examples import label_channels
from tfpeaks.detectors.two_step.labels import windows_of
from tfpeaks.detectors.two_step.options import Snr
from tfpeaks.io.results.netcdf import write_netcdf
from tfpeaks.jobs.job import Job
from tfpeaks.steps.night_files import read_pool
from tfpeaks.variables import variable


def main(job: Job) -> None:
    options = Snr.parse(job.params["options"])
    selections = read_pool(job.input, options)
    labels, trace = label_channels(selections, options), selections[0].trace
    onsets = trace.start + windows_of(selections[0], options).starts / trace.sfreq
    channels = np.array([path.parent.name for path in job.input["signals"]])
    variables = {
        "channel": variable("channel", channels, "text", "folder of the channel"),
        "onset": variable("onset", onsets, "s", "start of the window"),
        "snr": variable("channel onset", labels.snr, "dB", "band over the rest of the spectrum"),
        "positive": variable("channel onset", labels.positive.astype(np.int8), "1", "SNR label"),
    }
    write_netcdf(
        job.output["labels"], variables, options.plain(), {"threshold_db": labels.threshold}
    )
