# Name only what differs from the defaults. docs/configuration.md lists every key.

peaks:
  preset: fast # or: stable, precision, paper, draft

keep_intermediates: false # true keeps the spectrogram and the label images

# A default for any optional column of the sheet:
# defaults:
#   channels: C3-M2
#   stage_codes: aasm
