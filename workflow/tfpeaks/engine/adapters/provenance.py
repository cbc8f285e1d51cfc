"""The job that records what is needed to repeat a run."""

from tfpeaks.engine.running.job import Job
from tfpeaks.readers.files import checksum
from tfpeaks.results.stamp import read_json, write_json


def main(job: Job) -> None:
    """Write provenance.json: the config, the sheet, the versions and the inputs' checksums."""
    inputs = {str(path): checksum(path) for path in job.input["others"]}
    for path in job.input["checksums"]:
        inputs |= read_json(path)["inputs"]
    write_json(job.output["provenance"], {**job.params["record"], "inputs": inputs})
