from tfpeaks.peaks.options import MergeOptions, TrimOptions, WatershedOptions
from tfpeaks.preprocess.options import DefectOptions
from tfpeaks.spectral.options import BaselineOptions
from tfpeaks.study.columns import SCORING_COLUMNS
from tfpeaks.study.detector_wiring import DetectorWiring
from tfpeaks.study.wiring import (
    CHANNEL,
    CHANNEL_LOG,
    RECORDING,
    RECORDING_LOG,
    step,
    warm_up,
    wire_study,
)

study = wire_study(workflow, config)
settings = study.config
detectors = DetectorWiring(study.study)

intermediate = str if settings.keep_intermediates else temp
outlines = {"outlines": f"{CHANNEL}/outlines.nc"} if settings.peaks.outlines else {}
kernel_threads = study.threads(workflow.cores)


onstart:
    warm_up(workflow)


wildcard_constraints:
    recording="[^/]+",
    channel="[^/]+",
    label=r"[\w-]+",
