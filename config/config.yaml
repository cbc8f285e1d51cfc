# Name only what differs from the defaults. docs/configuration.md lists every key.

peaks:
  preset: fast # or: stable, precision, paper, draft, two_pass

keep_intermediates: false # true keeps the spectrogram and the label images

# For hundreds of nights or a cluster, `jobs: per_recording` makes one job of each recording.

# Two groups in the sheet are compared without being asked for. Other questions are declared:
# comparisons:
#   patients: {groups: [patient, control], adjust: [age]}
#   second_night: {sessions: [night2, night1]}

# A default for any optional column of the sheet:
# defaults:
#   channels: C3-M2
#   stage_codes: aasm

# The rest is for the simulated cohort. Take it out before you declare your own comparisons.
jobs: per_recording
comparisons:
  simulated_patients:
    groups: [patient, control]
    measures:
      - {measure: rate, source: clear_peaks, band: fast_sigma, stage: sleep}
  simulated_nights:
    sessions: [night2, night1]
    measures:
      - {measure: rate, source: clear_peaks, band: fast_sigma, stage: sleep}
