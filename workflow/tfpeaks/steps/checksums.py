from pathlib import Path

from tfpeaks.io.results.stamp import write_json
from tfpeaks.jobs.job import Job
from tfpeaks.study.fingerprint import checksum


def main(job: Job) -> None:
    write_json(
        job.output["checksums"],
        {"inputs": {path: checksum(Path(path)) for path in job.params["paths"]}},
    )
