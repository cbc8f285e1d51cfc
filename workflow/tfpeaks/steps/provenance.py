from tfpeaks.io.results.stamp import read_json, write_json
from tfpeaks.jobs.job import Job
from tfpeaks.study.fingerprint import checksum


def main(job: Job) -> None:
    inputs = {str(path): checksum(path) for path in job.input["others"]}
    for path in job.input["checksums"]:
        inputs |= read_json(path)["inputs"]
    write_json(job.output["provenance"], {**job.params["record"], "inputs": inputs})
