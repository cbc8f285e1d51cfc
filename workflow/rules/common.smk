from tfpeaks.jobs.cluster import keep_steps_together
from tfpeaks.peaks.options import MergeOptions, TrimOptions, WatershedOptions
from tfpeaks.preprocess.options import DefectOptions
from tfpeaks.spectral.options import BaselineOptions
from tfpeaks.study.columns import SCORING_COLUMNS
from tfpeaks.study.detector_wiring import DetectorWiring
from tfpeaks.study.group_wiring import GroupWiring
from tfpeaks.study.study import FILE_COLUMNS
from tfpeaks.study.wiring import (
    CHANNEL,
    CHANNEL_LOG,
    RECORDING,
    RECORDING_LOG,
    begin_run,
    step,
    wire_study,
)

study = wire_study(workflow, config)
settings = study.config
detectors = DetectorWiring(study.study)
cohort = GroupWiring(study.study)

intermediate = str if settings.keep_intermediates else temp
outlines = {"outlines": f"{CHANNEL}/outlines.nc"} if settings.peaks.outlines else {}
kernel_threads = study.threads(workflow)


onstart:
    begin_run(workflow)


wildcard_constraints:
    recording="[^/]+",
    channel="[^/]+",
    label=r"[\w-]+",
    name=r"[\w-]+",
