"""What Snakemake does inside the cluster job of one recording."""

import os
from typing import Any

SCRIPT = "scripts/step.py"  # of each of our rules, and of no rule of a workflow that uses them


def keep_steps_together(workflow: Any) -> None:
    """The SLURM plugin does not pass a job's group on. Without it, every step would get an `srun`
    and a Snakemake of its own, which takes longer than the step. With it, Snakemake would use all
    the cores that it sees, so it is held to those of the job.
    """
    cores = os.environ.get("SLURM_CPUS_PER_TASK", "")
    if workflow.remote_exec and cores.isdigit():
        workflow.register_resource("_cores", int(cores))
        for rule in workflow.rules:
            if str(rule.script).endswith(SCRIPT):
                rule.group = "steps"
