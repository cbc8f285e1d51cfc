"""All that exists for Snakemake's sake: wiring, adapters, jobs, the warm start and locks."""
