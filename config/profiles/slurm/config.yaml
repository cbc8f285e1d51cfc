# tfpeaks run DIR --profile slurm
# Uncomment the partition and the account, unless your cluster's defaults do.
# default-resources:
#   slurm_partition: short
#   slurm_account: sleep-lab

executor: slurm
jobs: 200 # in the queue at once; one recording is one job
cores: 1 # of each job
retries: 2 # memory and runtime grow with each attempt
latency-wait: 60
keep-going: true
rerun-incomplete: true

# Without this, a recording's steps still travel as one cluster job, but pass files between them.
config:
  jobs: per_recording
