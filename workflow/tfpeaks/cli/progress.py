"""A line for every twentieth of a run, in place of Snakemake's twenty lines for every job."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

import click

LINES = 20  # of progress in one run, at most


class _Brief(logging.Filter):
    """A filter that prints the progress of a run.

    Once the first job has started, routine messages go only to Snakemake's log file.
    """

    def __init__(self, logger: logging.Logger) -> None:
        super().__init__()
        self._logger = logger
        self._printed = 0  # twentieths of the run that have been reported

    def filter(self, record: logging.LogRecord) -> bool:
        event = getattr(record, "event", None)
        if event == "job_started":  # by now Snakemake has its handlers
            for handler in self._logger.handlers:
                if not isinstance(handler, logging.FileHandler):
                    handler.addFilter(_is_news)
        elif event == "progress":
            done, total = getattr(record, "done", 0), getattr(record, "total", 1)
            if LINES * done // total > self._printed:
                self._printed = LINES * done // total
                click.echo(f"{done} of {total} jobs done", err=True)
        return True


def _is_news(record: logging.LogRecord) -> bool:
    """Return whether a record is a warning, an error or the submission of a cluster job."""
    return record.levelno > logging.INFO or "has been submitted" in str(record.msg)


@contextmanager
def brief_progress() -> Iterator[None]:
    """Replace Snakemake's messages about each job by lines of progress, inside the block."""
    from snakemake.logging import logger

    brief = _Brief(logger)
    logger.addFilter(brief)
    try:
        yield
    finally:
        logger.removeFilter(brief)
