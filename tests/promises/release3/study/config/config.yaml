peaks:
  outlines: true
histograms:
  frequency_step: 3
  so_power_step: 5
  so_phase_bins: 6
  min_minutes: 0.1
detectors:
  sigma_peaks:
    tf_properties: true
  aasm_massimini2004: {}
  cnn:
    filters:
    - 4
    - 8
    kernels_ms:
    - 32
    - 128
    dense:
    - 8
    narrow: false
    percentile: 90
    min_positives: 10
    min_updates: 150
    learning_rate: 0.01
    stages:
    - N1
    - N2
    - N3
    - REM
    - W
comparisons:
  nights:
    sessions:
    - second
    - first
locked:
  on_slow_waves:
    to: aasm_massimini2004
    response:
    - -1.2
    - 1.2
keep_intermediates: true
