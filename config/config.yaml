# Name only what differs from the defaults. docs/configuration.md lists every key.

peaks:
  preset: fast # or: stable, precision, paper, draft, two_pass

# jobs: per_recording # one job for each recording: for hundreds of nights, or a cluster

keep_intermediates: false # true keeps the spectrogram and the label images

# Two groups in the sheet are compared without being asked for. Other questions are declared:
# comparisons:
#   patients: {groups: [patient, control], adjust: [age]}
#   second_night: {sessions: [night2, night1]}

# A default for any optional column of the sheet:
# defaults:
#   channels: C3-M2
#   stage_codes: aasm
