"""A step is a function of the work in hand, and calls the steps whose results it needs.

That is all there is to their order. A call gives the result that the run holds already, or else the
run obtains it: by computing it here, and in the workflow also from a file.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from pathlib import Path
from typing import Any, Generic, TypeVar

from tfpeaks.core.errors import collecting_warnings
from tfpeaks.core.options import Options
from tfpeaks.pipeline.inputs import RecordingInputs

Result = TypeVar("Result")
Model = TypeVar("Model", bound=Options)
Key = tuple[str, str, str]  # step, channel, detector


class Per(Enum):
    RECORDING = auto()
    CHANNEL = auto()
    DETECTOR = auto()  # in a channel


@dataclass
class Run:
    """One recording on its way through the steps, in memory."""

    inputs: RecordingInputs
    sections: Mapping[str, Any]  # of the config; a rule passes only those that its step may read
    threads: int = 1
    progress: bool = False
    results: dict[Key, Any] = field(default_factory=dict)

    def obtain(self, step: "Step[Result]", work: "Work") -> Result:
        with collecting_warnings():
            return step.compute(work)

    def forget(self, channel: str) -> None:
        """A run that can read its results back lets a channel's go, so that memory stays level."""

    def file(self, work: "Work", name: str) -> Path:
        raise NotImplementedError("a run in memory has no files")

    def keep_open(self, file: Any) -> Any:
        raise NotImplementedError("a run in memory has no files")


@dataclass(frozen=True)
class Work:
    run: Run
    channel: str = ""
    detector: str = ""

    @property
    def inputs(self) -> RecordingInputs:
        return self.run.inputs

    @property
    def names(self) -> dict[str, str]:
        return {"recording": self.inputs.recording, "channel": self.inputs.label(self.channel)}

    def options(self, section: str, model: type[Model]) -> Model:
        """The keys of a section that `model` has. One that the rule did not pass is an error."""
        return model.parse({key: self.run.sections[section][key] for key in model.model_fields})

    @property
    def detector_settings(self) -> dict[str, Any]:
        return dict(self.run.sections["detectors"][self.detector])

    def each_detector(self) -> list["Work"]:
        return [replace(self, detector=label) for label in self.run.sections["detectors"]]

    def each_channel(self) -> list["Work"]:
        return [replace(self, channel=channel) for channel in self.inputs.channels]

    def from_each_channel(self, step: Callable[["Work"], Result]) -> Iterator[Result]:
        for other in self.each_channel():
            yield step(other)
            if other.channel != self.channel:
                self.run.forget(other.channel)

    def file(self, name: str) -> Path:
        """In the folder of the channel, or of the recording."""
        return self.run.file(self, name)


class Step(Generic[Result]):
    write: Callable[[Work], None]
    read: Callable[[Work], Result]

    def __init__(self, compute: Callable[[Work], Result], per: Per) -> None:
        self.compute, self.per, self.name = compute, per, compute.__name__
        self.once_stored_is_read = False

    def __call__(self, work: Work) -> Result:
        work, results = self.narrowed(work), work.run.results
        if self.key(work) not in results:
            results[self.key(work)] = work.run.obtain(self, work)
        return results[self.key(work)]

    def narrowed(self, work: Work) -> Work:
        channel = "" if self.per is Per.RECORDING else work.channel
        return Work(work.run, channel, work.detector if self.per is Per.DETECTOR else "")

    def key(self, work: Work) -> Key:
        work = self.narrowed(work)
        return self.name, work.channel, work.detector

    def assume(self, work: Work, result: Result) -> None:
        """Start from a result that was had elsewhere."""
        work.run.results[self.key(work)] = result

    def writer(self, write: Callable[[Work], None]) -> None:
        self.write = write

    def reader(self, read: Callable[[Work], Result]) -> None:
        self.read = read

    def preferred_reader(self, read: Callable[[Work], Result]) -> None:
        """Where the file rounds numbers or spares work, later steps use it in every job mode."""
        self.read, self.once_stored_is_read = read, True


def step(per: Per) -> Callable[[Callable[[Work], Result]], Step[Result]]:
    return lambda compute: Step(compute, per)
