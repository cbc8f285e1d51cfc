"""The channels and regions that a group's job gathers."""

from collections import defaultdict
from pathlib import Path

from tfpeaks.engine.running.job import Job
from tfpeaks.results.stacks import Member
from tfpeaks.results.tsv import read_sidecar


def members_of(job: Job, files: str, with_bad: bool = False) -> list[Member]:
    """Return each recording's good channels and then its regions, with the job's input `files`.

    A region has the good ones among its channels, and is left out of a recording without any.
    """
    by_recording: dict[str, dict[str, Path]] = defaultdict(dict)
    for (recording, channel), path in zip(job.params["members"], job.input[files], strict=True):
        by_recording[recording][channel] = path
    members = []
    for (recording, paths), table in zip(
        by_recording.items(), job.input["electrodes"], strict=True
    ):
        bad = read_sidecar(table)["bad_channels"]
        for channel, path in paths.items():
            if with_bad or channel not in bad:
                members.append(Member(recording, channel, [path], is_bad=channel in bad))
        for region, labels in job.params["regions"].items():
            if good := [paths[label] for label in labels[recording] if label not in bad]:
                members.append(Member(recording, region, good, is_region=True))
    return members
