"""From the object that Snakemake gives a script to a finished job."""

import json
import os
from typing import Any, NoReturn

from tfpeaks.engine.job import Job
from tfpeaks.engine.warm import run_warm


def launch(snakemake: Any) -> NoReturn:
    params = dict(snakemake.params.items())
    step = params.pop("step")
    description = json.dumps(
        {
            "step": step["name"],
            "modules": step["modules"],
            "wildcards": dict(snakemake.wildcards.items()),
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
