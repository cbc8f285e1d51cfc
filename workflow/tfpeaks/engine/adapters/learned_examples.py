"""The job that turns one marked channel into training examples.

It starts from the recording's own files. A whole recording's job waits for the model, so this one
cannot wait for that job's results.
"""

from tfpeaks.core.errors import ignoring_warnings
from tfpeaks.engine.running.job import Job
from tfpeaks.engine.running.sheet_inputs import SheetInputs
from tfpeaks.methods.detectors.learned.options import Learned
from tfpeaks.pipeline.learning import examples_in
from tfpeaks.pipeline.step import Run, Work
from tfpeaks.results.learned_files import write_examples


class _SparingRun(Run):
    """A run in memory that lets go of the other channels in which it has looked for heartbeats."""

    def release(self, channel: str) -> None:
        """Let go of a channel's results. They are computed again if they are asked for."""
        for task in [task for task in self.results if task.channel == channel]:
            del self.results[task]


def main(job: Job) -> None:
    """Clean and mask the channel in memory, and write its examples."""
    work = Work(_SparingRun(SheetInputs(job), job.params["options"]), job.wildcards["channel"])
    training_scorers = [(scorer, in_viewer) for scorer, in_viewer in job.params["training_scorers"]]
    with ignoring_warnings():  # the recording's own jobs give these warnings
        examples = examples_in(work, Learned.parse(job.params["detector"]), training_scorers)
    write_examples(job.output["examples"], examples)
