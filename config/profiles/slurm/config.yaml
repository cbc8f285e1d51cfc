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

# Which rules travel as one cluster job. Set here, as groups make every plan several times slower.
groups:
  agreement: recording
  artifacts: recording
  channel_summary: recording
  checksums: recording
  events: recording
  events_figure: recording
  features: recording
  histograms: recording
  hypnogram: recording
  load: recording
  merge: recording
  simulate_night: recording
  slow_oscillation: recording
  snr_labels: recording
  spectrogram: recording
  summary_figure: recording
  train_cnn: recording
  trim: recording
  unmerged_events: recording
  watershed: recording
  comparison: cohort
  fingerprints: cohort
  study_report: cohort
