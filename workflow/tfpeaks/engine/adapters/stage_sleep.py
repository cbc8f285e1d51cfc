import re

from tfpeaks.core.errors import heard, listening, unheard
from tfpeaks.engine.job import Job
from tfpeaks.pipeline.staging import stage
from tfpeaks.results.signal_files import write_staging
from tfpeaks.study.columns import Recording
from tfpeaks.study.inputs import Inputs

CENTRAL = re.compile(r"(?i)(EEG\W*)?C[34z]")  # as the model was trained on


def main(job: Job) -> None:
    row = Recording.parse(job.params["row"])
    inputs, central = Inputs(row), filter(CENTRAL.match, row.channels)
    labels = {"eeg": next(central, next(iter(row.channels), None))}
    labels |= {kind: label for kind, label in {"eog": row.eog, "emg": row.emg}.items() if label}
    with unheard():  # the recording's own jobs tell what is odd about it, and these doubts too
        signals, span = {k: inputs.signal(label) for k, label in labels.items()}, inputs.span()
        with listening():
            found, doubts = stage(signals, span), heard()
    used = {"channels": {kind: signal.channel for kind, signal in signals.items()}}
    write_staging(job.output["epochs"], *found, job.params["row"] | used, doubts)
