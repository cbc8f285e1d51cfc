"""All that is asked of Snakemake's `workflow` object, which is no promised interface.

Each question has an answer that is safe, if slower, for when a later Snakemake lacks it.
"""

import os
from contextlib import suppress
from functools import reduce
from pathlib import Path
from typing import Any

from tfpeaks.study.home import CONFIG_FILE


class Internals:
    """Questions to Snakemake's `workflow` object."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow

    def _look_up(self, path: str, otherwise: Any) -> Any:
        """Return the attribute at a dotted path, or `otherwise` if it cannot be had."""
        try:
            return reduce(getattr, path.split("."), self._workflow)
        except Exception:
            return otherwise

    @property
    def is_module_with_config(self) -> bool:
        """Whether another workflow passes the config. If unknown: whether there is no file."""
        return bool(self._look_up("modifier.skip_configfile", not CONFIG_FILE.is_file()))

    @property
    def is_main_process(self) -> bool:
        """Whether this is the Snakemake that the user started. If unknown, every process checks."""
        return bool(self._look_up("is_main_process", True))

    @property
    def is_cluster_job(self) -> bool:
        """Whether this Snakemake runs inside a cluster job. If unknown, jobs start cold."""
        return bool(self._look_up("remote_exec", False))

    @property
    def runs_jobs_here(self) -> bool:
        """Whether jobs run on this machine. If unknown, jobs start cold."""
        return bool(self._look_up("local_exec", False))

    @property
    def is_dry_run(self) -> bool:
        """Whether jobs are only listed. If unknown, a dry run plans the cluster's groups too."""
        return bool(self._look_up("dryrun", False))

    @property
    def has_own_environments(self) -> bool:
        """Whether jobs run under conda or in containers. If unknown, jobs start cold."""
        return bool(self._look_up("deployment_settings.deployment_method", True))

    @property
    def cores(self) -> int:
        """The cores that the run may use. If unknown, every job gets one thread."""
        return int(self._look_up("resource_settings.cores", 1) or 1)

    @property
    def rules_folder(self) -> Path | None:
        """The folder of the rules, if they lie on this machine and Snakemake says where."""
        with suppress(Exception):
            return Path(self._workflow.current_basedir.get_path_or_uri(secret_free=True))
        return None

    def keep_to_the_jobs_cores(self) -> None:
        """Tell Snakemake the cores of its cluster job, or it would use all that the node has."""
        with suppress(Exception):
            self._workflow.register_resource("_cores", int(os.environ["SLURM_CPUS_PER_TASK"]))
