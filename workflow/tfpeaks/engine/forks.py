"""Share a job's work among forks of it, which end when it does."""

import os
import pickle
import sys
import threading
import traceback
import warnings
from collections.abc import Callable, Sequence
from typing import NoReturn, TypeVar

from tfpeaks.core.errors import InputError

Share = TypeVar("Share")
CAN_FORK = sys.platform == "linux"  # elsewhere, system libraries do not survive it


def in_forks(work: Callable[[Share], None], shares: Sequence[Share]) -> None:
    """The forks' warnings and first error become this process's."""
    watched, held = os.pipe()
    answers = {}
    for share in shares:
        reading, writing = os.pipe()
        with warnings.catch_warnings(action="ignore"):  # the one other thread only waits
            process = os.fork()
        if process == 0:
            os.close(held)
            _serve(work, share, watched, writing)
        os.close(writing)
        answers[process] = reading
    failures = []
    for process, reading in answers.items():
        with open(reading, "rb") as answer:
            content = answer.read()
        os.waitpid(process, 0)
        told, failure = pickle.loads(content) if content else ([], MemoryError())
        for message, category in told:
            warnings.warn(message, category, stacklevel=1)
        failures += [failure] * (failure is not None)
    for descriptor in (watched, held):
        os.close(descriptor)
    if failures:
        raise failures[0]


def _serve(work: Callable[[Share], None], share: Share, watched: int, answer: int) -> NoReturn:
    def end_with_parent() -> None:
        os.read(watched, 1)
        os._exit(1)

    try:
        threading.Thread(target=end_with_parent, daemon=True).start()
        failure: Exception | None = None
        with warnings.catch_warnings(record=True) as caught:
            try:
                work(share)
            except (InputError, OSError, MemoryError) as error:
                failure = error
            except Exception as error:  # which might not survive pickling
                failure = RuntimeError(repr(error))
                failure.add_note(traceback.format_exc())
        with open(answer, "wb") as file:
            pickle.dump(([(str(w.message), w.category) for w in caught], failure), file)
    finally:
        os._exit(0)
