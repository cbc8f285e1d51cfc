# tfpeaks run DIR --profile slurm
# Uncomment the partition and the account, unless your cluster's defaults do.
# default-resources:
#   slurm_partition: short
#   slurm_account: sleep-lab

executor: slurm
jobs: 200 # in the queue at once; one recording is one job
cores: 1 # of each job: its steps run in turn, so it needs the memory of the largest
retries: 2 # memory and runtime grow with each attempt
latency-wait: 60
keep-going: true
rerun-incomplete: true
