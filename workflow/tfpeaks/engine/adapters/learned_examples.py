"""From the recording's own files, so that it does not wait for a job that waits for the model."""

from tfpeaks.core.errors import ignoring_warnings
from tfpeaks.engine.job import Job
from tfpeaks.engine.sheet_inputs import SheetInputs
from tfpeaks.methods.detectors.learned.options import Learned
from tfpeaks.pipeline.learning import examples_in
from tfpeaks.pipeline.step import Run, Work
from tfpeaks.results.learned_files import write_examples


class _Forgetful(Run):
    """Lets go of the other channels in which it has looked for heartbeats."""

    def forget(self, channel: str) -> None:
        self.results = {key: result for key, result in self.results.items() if key[1] != channel}


def main(job: Job) -> None:
    work = Work(_Forgetful(SheetInputs(job), job.params["options"]), job.wildcards["channel"])
    training_scorers = [(scorer, in_viewer) for scorer, in_viewer in job.params["training_scorers"]]
    with ignoring_warnings():  # the recording's own jobs tell it
        examples = examples_in(work, Learned.parse(job.params["detector"]), training_scorers)
    write_examples(job.output["examples"], examples)
