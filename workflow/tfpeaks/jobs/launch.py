"""From the object that Snakemake gives a script to a finished job."""

import json
import os
from typing import Any, NoReturn

from tfpeaks.jobs.job import Job
from tfpeaks.jobs.warm import run_warm


def launch(snakemake: Any) -> NoReturn:
    params = dict(snakemake.params.items())
    description = json.dumps(
        {
            "step": params.pop("step")["name"],
            "subject": " / ".join(snakemake.wildcards) or "group",
            "input": dict(snakemake.input.items()),
            "output": dict(snakemake.output.items()),
            "params": params,
            "threads": snakemake.threads,
            "log": snakemake.log[0],
        }
    )
    succeeded = run_warm(description)
    if succeeded is None:
        succeeded = Job.from_json(description).run()
    os._exit(not succeeded)  # all files are closed, and unloading the libraries takes long
