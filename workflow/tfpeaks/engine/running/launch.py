"""From the object that Snakemake gives a script to a finished job.

scripts/step.py → launch → (a fork of the warm process →) Job.run → the adapter's main(job)
"""

import json
import os
from typing import Any, NoReturn

from tfpeaks.engine.running.job import Job
from tfpeaks.engine.running.warm import run_in_warm_process


def launch(snakemake: Any) -> NoReturn:
    """Run the job, in the warm process if there is one, and end this process with its status."""
    params = dict(snakemake.params.items())
    step = params.pop("step")  # as planning/step_code.py describes it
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
    succeeded = run_in_warm_process(description)
    if succeeded is None:
        succeeded = Job.from_json(description).run()
    os._exit(0 if succeeded else 1)  # all files are closed, and unloading the libraries takes long
