from tfpeaks.engine.job import Job
from tfpeaks.readers.files import checksum
from tfpeaks.results.stamp import read_json, write_json


def main(job: Job) -> None:
    inputs = {str(path): checksum(path) for path in job.input["others"]}
    for path in job.input["checksums"]:
        inputs |= read_json(path)["inputs"]
    write_json(job.output["provenance"], {**job.params["record"], "inputs": inputs})
