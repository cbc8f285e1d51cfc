from tfpeaks.detectors.detect import describe_events, find_events
from tfpeaks.detectors.merging import merge_across_channels
from tfpeaks.detectors.registry import from_settings
from tfpeaks.detectors.selection import select
from tfpeaks.detectors.summary import summarize_events
from tfpeaks.io.results.event_files import event_meanings
from tfpeaks.io.results.peak_files import read_slow_oscillation
from tfpeaks.io.results.tsv import read_table, write_table
from tfpeaks.jobs.job import Job
from tfpeaks.steps.night_files import read_given, read_night


def main(job: Job) -> None:
    options, night = from_settings(job.params["options"]), read_night(job.input)
    slow, _ = read_slow_oscillation(job.input["slow_oscillation"], night.trace, night.artifacts)
    selection = select(night, options)
    if options.merge_channels:
        tables = [read_table(path)[0] for path in job.input["unmerged"]]
        events = merge_across_channels(tables, options.min_interval, job.params["place"])
    else:
        events = find_events(selection, options, **read_given(job.input))
    events = describe_events(events, night, selection, slow, options)
    attributes = {
        **job.params["names"],
        "summary": summarize_events(events, night, selection, slow.phase, options),
        "warnings": job.warnings,
    }
    meanings = event_meanings(slow.power.normalization)
    write_table(job.output["events"], events, meanings, job.params["options"], attributes)
