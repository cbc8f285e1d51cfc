from tfpeaks.engine.detector_wiring import DetectorWiring
from tfpeaks.engine.group_wiring import GroupWiring
from tfpeaks.engine.learning_wiring import LearningWiring
from tfpeaks.engine.opening import begin_run, open_study
from tfpeaks.engine.recording_wiring import ANALYSED_COLUMNS, ANY, RecordingWiring
from tfpeaks.engine.step_code import MEASURES, step
from tfpeaks.engine.wiring import CHANNEL, CHANNEL_LOG, RECORDING, RECORDING_LOG
from tfpeaks.measures.options import BandOptions
from tfpeaks.methods.detectors.two_step.options import for_labelling, for_training
from tfpeaks.methods.peaks.options import MergeOptions, TrimOptions, WatershedOptions
from tfpeaks.methods.preprocess.options import DefectOptions
from tfpeaks.methods.spectral.options import BaselineOptions
from tfpeaks.pipeline.inputs import SCORING_COLUMNS
from tfpeaks.study.study import FILE_COLUMNS

study = open_study(workflow, config)
settings = study.config
detectors = DetectorWiring(study.study)
learning = LearningWiring(study.study)
cohort = GroupWiring(study.study)
whole = RecordingWiring(study, detectors)

intermediate = str if settings.keep_intermediates else lambda path: temp(whole.temporary(path))
outlines = {"outlines": f"{CHANNEL}/outlines.nc"} if settings.peaks.outlines else {}


onstart:
    begin_run(study)


wildcard_constraints:
    **cohort.constraints(),
    recording=whole.in_steps,
    channel="[^/]+",
    label=r"[\w-]+",
