"""How the steps of an analysis find each other.

A step is a function of a `Work`, which says what is being worked on: the recording, and perhaps
one channel and one detector. A step calls the steps whose results it needs, as `clean(work)`, and
that is all there is to their order.

Such a call does not always compute. The work's `Run` keeps each result until its channel is
released, and decides how a missing one is obtained. The plain `Run` here computes it. Those of the
workflow, in engine/running/runs.py, also write results to files and read them back.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from tfpeaks.core.errors import InputError, collecting_warnings
from tfpeaks.core.options import Options
from tfpeaks.pipeline.inputs import RecordingInputs
from tfpeaks.readers.signals.channels import channel_meant

Result = TypeVar("Result")
Model = TypeVar("Model", bound=Options)


class Per(Enum):
    """What a step has one result for."""

    RECORDING = auto()
    CHANNEL = auto()
    DETECTOR = auto()  # in one channel
    DETECTOR_IN_ALL_CHANNELS = auto()
    ENTRY = auto()  # of the config's `locked`, in one channel


class Task(NamedTuple):
    """The name of one result. All but the step are empty where they do not apply."""

    step: str
    channel: str
    detector: str
    entry: str = ""

    def work(self, run: "Run") -> "Work":
        """Return what the step is to work on in a run."""
        return Work(run, self.channel, self.detector, self.entry)


@dataclass
class Run:
    """One recording on its way through the steps, all in memory."""

    inputs: RecordingInputs
    sections: Mapping[str, Any]  # of the config; a rule passes only those that its step may read
    threads: int = 1
    progress: bool = False
    results: dict[Task, Any] = field(default_factory=dict)

    def obtain(self, step: "Step[Result]", work: "Work") -> Result:
        """Return a result that is not in `results` yet."""
        return step.compute(work)

    def release(self, channel: str) -> None:
        """Let go of a channel's results, if they can be had again. In memory they cannot."""

    def file(self, work: "Work", name: str) -> Path:
        """Return the path of a step's file."""
        raise NotImplementedError("a run in memory has no files")

    def keep_open(self, file: Any) -> Any:
        """Enter a context manager until the run ends, and return what it gives."""
        raise NotImplementedError("a run in memory has no files")


@dataclass(frozen=True)
class Work:
    """What a step is asked to work on.

    In the workflow, `channel` is the name of the channel's folder, such as `Fpz_Cz`. Whatever looks
    a channel up in the user's files needs its label, `inputs.label(channel)`.
    """

    run: Run
    channel: str = ""
    detector: str = ""
    entry: str = ""

    @property
    def inputs(self) -> RecordingInputs:
        """The recording's signals, stages and marks."""
        return self.run.inputs

    @property
    def names(self) -> dict[str, str]:
        """The recording and the channel, as the user calls them."""
        return {"recording": self.inputs.recording, "channel": self.inputs.label(self.channel)}

    def options(self, section: str, model: type[Model]) -> Model:
        """Return the keys of a config section that `model` has. The rule must have passed them."""
        return model.parse({key: self.run.sections[section][key] for key in model.model_fields})

    @property
    def detector_settings(self) -> dict[str, Any]:
        """The method and the options of this work's detector."""
        return dict(self.run.sections["detectors"][self.detector])

    def each_detector(self) -> list["Work"]:
        """Return this work once for each detector of the config."""
        return [replace(self, detector=label) for label in self.run.sections["detectors"]]

    def each_channel(self) -> list["Work"]:
        """Return this work once for each channel of the recording."""
        return [replace(self, channel=channel) for channel in self.inputs.channels]

    def in_channel(self, name: str) -> "Work":
        """Return this work in the channel that a name in the config means."""
        labels = {label: channel for channel, label in self.inputs.labels().items()}
        label = channel_meant(name, labels)
        if label is None:
            raise InputError(f"the config names the channel '{name}', which is not at hand.")
        return replace(self, channel=labels[label])

    def from_each_channel(self, step: Callable[["Work"], Result]) -> Iterator[Result]:
        """Yield a step's result in each channel, and release each other channel after its turn."""
        for other in self.each_channel():
            yield step(other)
            if other.channel != self.channel:
                self.run.release(other.channel)

    def file(self, name: str) -> Path:
        """Return the path of a file in the folder of the channel, or else of the recording."""
        return self.run.file(self, name)


class Step(Generic[Result]):
    """A step: how its result is computed, written to its files, and read from them.

    `@step(Per.CHANNEL)` makes one from a function. The decorators below add the rest.
    """

    read: Callable[[Work], Result]
    _compute_and_write: Callable[[Work], Result]

    def __init__(self, function: Callable[[Work], Result], per: Per) -> None:
        self._function = function
        self.per = per
        self.name = function.__name__
        self.is_read_back = False

    def __call__(self, work: Work) -> Result:
        """Return the step's result for this work: the one that the run holds, or a new one."""
        task, results = self.task(work), work.run.results
        if task not in results:
            results[task] = work.run.obtain(self, task.work(work.run))
        return results[task]

    def task(self, work: Work) -> Task:
        """Return the name of the step's result for this work."""
        channel = "" if self.per in (Per.RECORDING, Per.DETECTOR_IN_ALL_CHANNELS) else work.channel
        detector = work.detector if self.per in (Per.DETECTOR, Per.DETECTOR_IN_ALL_CHANNELS) else ""
        entry = work.entry if self.per is Per.ENTRY else ""
        return Task(self.name, channel, detector, entry)

    def compute(self, work: Work) -> Result:
        """Return the function's result. In it, `collected_warnings` gives the step's own."""
        with collecting_warnings():
            return self._function(work)

    def compute_and_write(self, work: Work) -> Result:
        """Return the function's result, and write the step's files."""
        with collecting_warnings():
            return self._compute_and_write(work)

    def assume(self, work: Work, result: Result) -> None:
        """Let the run start from a result that was had elsewhere."""
        work.run.results[self.task(work)] = result

    def writer(self, write: Callable[[Work, Result], None]) -> None:
        """Register the function that writes a result to the step's files."""

        def compute_and_write(work: Work) -> Result:
            result = self._function(work)
            write(work, result)
            return result

        self._compute_and_write = compute_and_write

    def streaming_writer(self, compute_and_write: Callable[[Work], Result]) -> None:
        """Register, in place of a writer, a function that writes the result as it computes it."""
        self._compute_and_write = compute_and_write

    def reader(self, read: Callable[[Work], Result]) -> None:
        """Register the function that reads a result from the step's files."""
        self.read = read

    def read_back(self, read: Callable[[Work], Result]) -> None:
        """Register a reader that later steps use even while the computed result is at hand.

        That is for files that round numbers, so that both job modes go on from the same ones, and
        for files that are quicker to read than the result is to compute again.
        """
        self.read = read
        self.is_read_back = True


def step(per: Per) -> Callable[[Callable[[Work], Result]], Step[Result]]:
    """Return the decorator that makes a function a Step."""
    return lambda function: Step(function, per)
