"""Share a job's work among forks of it, as a recording's job does with its channels."""

import os
import pickle
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, NoReturn, TypeVar

from tfpeaks.core.errors import InputError

Share = TypeVar("Share")
Result = TypeVar("Result")
CAN_FORK = sys.platform == "linux"  # elsewhere, system libraries do not survive it


class _Outcome(NamedTuple):
    """What a fork sends back. Its results are in the files that it wrote."""

    warnings: list[tuple[str, type[Warning]]]
    error: Exception | None
    result: Any = None


def in_forks(work: Callable[[Share], Result], shares: Sequence[Share]) -> list[Result]:
    """Do each share of the work in a fork, and return their results, which should be small.

    The forks' warnings are issued here, and the first of their errors is raised here.
    """
    # Nothing is written to this pipe. It closes when this process ends, which ends the forks.
    lifeline, held_end = os.pipe()
    answers = {}
    for share in shares:
        answer, answer_end = os.pipe()
        with warnings.catch_warnings(action="ignore"):  # of threads; the only other one just waits
            process = os.fork()
        if process == 0:
            os.close(held_end)
            _work_and_answer(work, share, lifeline, answer_end)
        os.close(answer_end)
        answers[process] = answer
    outcomes = [_wait_for(process, answer) for process, answer in answers.items()]
    os.close(lifeline)
    os.close(held_end)

    for outcome in outcomes:
        for message, category in outcome.warnings:
            warnings.warn(message, category, stacklevel=1)
    for outcome in outcomes:
        if outcome.error is not None:
            raise outcome.error
    return [outcome.result for outcome in outcomes]


def _wait_for(process: int, answer: int) -> _Outcome:
    with open(answer, "rb") as pipe:
        content = pipe.read()
    exit_code = os.waitstatus_to_exitcode(os.waitpid(process, 0)[1])
    if content:
        return pickle.loads(content)
    if exit_code == -signal.SIGKILL:  # which is how the system ends a process for lack of memory
        return _Outcome([], MemoryError())
    return _Outcome([], RuntimeError(f"a fork ended with the exit code {exit_code}"))


def _work_and_answer(
    work: Callable[[Share], Result], share: Share, lifeline: int, answer: int
) -> NoReturn:
    def end_with_parent() -> None:
        os.read(lifeline, 1)
        os._exit(1)

    try:
        threading.Thread(target=end_with_parent, daemon=True).start()
        failure: Exception | None = None
        result = None
        with warnings.catch_warnings(record=True) as caught:
            try:
                result = work(share)
            except (InputError, OSError, MemoryError) as error:
                failure = error
                failure.add_note(traceback.format_exc())  # pickling drops the traceback itself
            except Exception as error:  # which might not survive pickling
                failure = RuntimeError(repr(error))
                failure.add_note(traceback.format_exc())
        with open(answer, "wb") as pipe:
            issued = [(str(warning.message), warning.category) for warning in caught]
            pickle.dump(_Outcome(issued, failure, result), pipe)
    finally:
        os._exit(0)
