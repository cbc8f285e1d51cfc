# The objects below give the other rules their inputs, parameters and resources. Parameters such as
# `contents` hold digests of files. No job reads them: they make a job run again after a change.
from tfpeaks.engine.planning.detector_wiring import DetectorWiring
from tfpeaks.engine.planning.group_wiring import GroupWiring
from tfpeaks.engine.planning.internals import Internals
from tfpeaks.engine.planning.opening import begin_run, open_study
from tfpeaks.engine.planning.recording_wiring import (
    CHANNEL,
    CHANNEL_LOG,
    RECORDING,
    RECORDING_LOG,
    RecordingWiring,
)
from tfpeaks.engine.planning.step_code import MEASURES, code_of
from tfpeaks.engine.planning.whole_recording import ANALYSED_COLUMNS, ANY, WholeRecordingRules
from tfpeaks.measures.options import BandOptions
from tfpeaks.methods.detectors.two_step.options import for_labelling, for_training
from tfpeaks.methods.peaks.options import MergeOptions, TrimOptions, WatershedOptions
from tfpeaks.methods.preprocess.options import DefectOptions
from tfpeaks.methods.spectral.options import BaselineOptions
from tfpeaks.pipeline.inputs import ELECTRODE_COLUMNS, SCORING_COLUMNS

internals = Internals(workflow)
study = open_study(internals, config)
settings = study.config
recording = RecordingWiring(study, internals)
detectors = DetectorWiring(study)
cohort = GroupWiring(study)
whole = WholeRecordingRules(recording, detectors)
cluster_job = recording.cluster_job

intermediate = (
    str if settings.keep_intermediates else lambda path: temp(whole.register_unwritten(path))
)
outlines = {"outlines": f"{CHANNEL}/outlines.nc"} if settings.peaks.outlines else {}


onstart:
    begin_run(study, internals)


wildcard_constraints:
    **cohort.constraints(),
    recording=whole.recordings_in_steps,
    channel="[^/]+",
    label=r"[\w-]+",
    entry=r"[\w-]+",
