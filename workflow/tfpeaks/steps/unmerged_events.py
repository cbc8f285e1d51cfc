from tfpeaks.detectors.detect import find_events
from tfpeaks.detectors.registry import from_settings
from tfpeaks.detectors.selection import select
from tfpeaks.io.results.event_files import DETECTED_MEANINGS
from tfpeaks.io.results.tsv import write_table
from tfpeaks.jobs.job import Job
from tfpeaks.steps.night_files import read_given, read_night


def main(job: Job) -> None:
    options = from_settings(job.params["options"])
    events = find_events(select(read_night(job.input), options), options, **read_given(job.input))
    write_table(job.output["events"], events, DETECTED_MEANINGS, job.params["options"])
