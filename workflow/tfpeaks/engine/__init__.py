"""All that exists for Snakemake's sake. Read it in this order.

1. `planning/` is what the rules call while Snakemake builds its graph of jobs. It reads the study,
   and gives each job its input files, its parameters and its resources.
2. `running/` is what happens once a job starts, from `launch.py` on.
3. `adapters/` has the `main(job)` of each kind of job, which calls the library.

`lock.py` stands apart: `tfpeaks run` holds its lock around all of this.
"""
