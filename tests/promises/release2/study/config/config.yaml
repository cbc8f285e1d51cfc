comparisons:
  nights:
    sessions:
    - second
    - first
detectors:
  aasm_massimini2004: {}
  cnn:
    dense:
    - 8
    filters:
    - 4
    - 8
    kernels_ms:
    - 32
    - 128
    learning_rate: 0.01
    min_positives: 10
    min_updates: 150
    narrow: false
    percentile: 90
    stages:
    - N1
    - N2
    - N3
    - REM
    - W
  sigma_peaks:
    tf_properties: true
histograms:
  frequency_step: 3
  min_minutes: 0.1
  so_phase_bins: 6
  so_power_step: 5
keep_intermediates: true
peaks:
  outlines: true
