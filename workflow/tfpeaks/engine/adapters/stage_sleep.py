"""The job that lets a model stage one recording."""

from tfpeaks.core.errors import collected_warnings, collecting_warnings, ignoring_warnings
from tfpeaks.core.signal import Signal
from tfpeaks.engine.running.job import Job
from tfpeaks.pipeline.staging import stage
from tfpeaks.readers.signals.central import central_channel, standard_derivation
from tfpeaks.readers.signals.sensors import numbered_prefixes
from tfpeaks.results.signal_files import write_staging
from tfpeaks.study.columns import Recording
from tfpeaks.study.row_files import RowFiles


def main(job: Job) -> None:
    """Stage the recording from a central channel, and write staging.tsv."""
    row = Recording.parse(job.params["row"])
    # Nothing is shown here: the recording's own jobs repeat these warnings.
    with ignoring_warnings():
        files = RowFiles(row)
        signals = {"eeg": _central_signal(files)}
        as_stored = RowFiles(row.model_copy(update={"reference": None}))
        for kind, label in {"eog": row.eog, "emg": row.emg}.items():
            if label:
                signals[kind] = as_stored.signal(label)
        span = files.span()
        with collecting_warnings():
            epochs, by_model = stage(signals, span)
            warnings = collected_warnings()
    used = {"channels": {kind: signal.channel for kind, signal in signals.items()}}
    write_staging(job.output["epochs"], epochs, by_model, job.params["row"] | used, warnings)


def _central_signal(files: RowFiles) -> Signal:
    """Return the row's first good central channel, as the model was trained on such channels.

    It was trained against a mastoid too, so an average reference is used only if there is none.
    """
    labels = list(files.channel_labels())
    survey = files.survey(labels)
    good = [label for label in labels if label not in survey.bad_channels]
    bad = {electrode.label for electrode in survey.electrodes if electrode.fault}
    electrodes = [label for label in files.montage.labels if label not in bad]
    if survey.is_averaged and (derivation := standard_derivation(electrodes)):
        return files.signal(derivation)
    label = central_channel(good, numbered_prefixes(files.montage.labels)) or good[0]
    return files.signal(label, survey, files.average(survey) if survey.is_averaged else None)
