"""The job that lets a model stage one recording."""

from tfpeaks.core.errors import collected_warnings, collecting_warnings, ignoring_warnings
from tfpeaks.engine.running.job import Job
from tfpeaks.pipeline.staging import stage
from tfpeaks.readers.signals.central import central_channel
from tfpeaks.results.signal_files import write_staging
from tfpeaks.study.columns import Recording
from tfpeaks.study.row_files import RowFiles


def main(job: Job) -> None:
    """Stage the recording from its first central channel, and write staging.tsv."""
    row = Recording.parse(job.params["row"])
    files = RowFiles(row)
    # The model was trained on central channels. None stands for the file's only channel.
    labels = {"eeg": central_channel(row.channels) or next(iter(row.channels), None)}
    labels |= {kind: label for kind, label in {"eog": row.eog, "emg": row.emg}.items() if label}
    # Nothing is shown here: the recording's own jobs repeat these warnings.
    with ignoring_warnings():
        signals = {kind: files.signal(label) for kind, label in labels.items()}
        span = files.span()
        with collecting_warnings():
            epochs, by_model = stage(signals, span)
            warnings = collected_warnings()
    used = {"channels": {kind: signal.channel for kind, signal in signals.items()}}
    write_staging(job.output["epochs"], epochs, by_model, job.params["row"] | used, warnings)
