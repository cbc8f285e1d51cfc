"""The kinds of warning that the library gives.

Code that must know what happened looks at a warning's kind, never at its text. A kind is stored
under its name in lower case. Its value is the heading under which the report gathers it.
"""

from enum import Enum


class WarningKind(Enum):
    """What a warning is about."""

    # The recording's file
    RECORDS_MISSING = "The file holds other records than its header announces"
    UNDECLARED_GAPS = "The file has gaps that its header does not announce"
    CUT_OR_JOINED = "The recording was cut or joined"
    EARLY_START = "The analysis was asked to start before the recording does"
    AMPLITUDE = "The amplitude is not that of EEG in µV"
    COARSE_STEPS = "The signal is stored in coarse steps"
    PARTS_OF_A_NIGHT = "Several rows look like parts of one night"
    BAD_CHANNELS = "Recordings with a warning about bad channels"
    REFERENCE_UNUSED = "The reference was not applied as the sheet says"
    NO_POSITIONS = "Some channels have no position on the scalp"
    # Its stages and marks
    NO_HYPNOGRAM = "There is no hypnogram"
    SCORING_PASSED_OVER = "A part of the scoring was not used"
    SCORING_PLACEMENT = "The scoring may not lie where it belongs in the recording"
    SLEEP_OUTSIDE_BED = "Sleep was scored while the lights were on"
    MACHINE_STAGING = "The stages were made by a machine"
    STAGING_UNRELIABLE = "The model's stages may be wrong"
    STAGING_INCOMPLETE = "The model did not use all signals, or did not stage all time"
    TEXT_ENCODING = "Some labels may have been read in the wrong alphabet"
    MARKS_PLACEMENT = "The marks may not lie where they belong in the recording"
    MARKS_UNUSED = "Some marks were not used"
    MARKS_END_EARLY = "The marks end before the time that counts as reviewed"
    # Its signal
    ECG_UNUSED = "The ECG was not used, or not throughout"
    HEARTBEATS_NOT_SEARCHED = "The sampling rate is too low to show heartbeats"
    ARTIFACT_BAND_SKIPPED = "The sampling rate is too low to show muscle artifacts"
    INTERFERENCE = "Steady interference was left in"
    LOW_PASSED = "A low-pass filter reaches into the analysed frequencies"
    HIGH_PASSED = "A high-pass filter has removed the slow oscillation"
    SWAY = "The signal sways, as from sweat"
    NO_CLEAN_TIME = "There is no clean time to analyse"
    BAND_NARROWED = "Peaks cannot be counted at all frequencies"
    # The analysis
    COARSE_PHASE = "The preset is too coarse for SO-phase"
    THRESHOLD_BY_CYCLE = "A detector searched only some cycles, and took its threshold from them"
    NO_ONSETS = "There are no onsets to lock to"
    REGULAR_ONSETS = "The onsets are so regular that a lag is ambiguous"
    LOW_SNR_THRESHOLD = "The SNR detector may be labelling noise"
    FEW_TRAINING_MARKS = "A detector was trained on few marks"
    NO_HELD_OUT_MODEL = "A detector cannot be scored on a subject that it was trained on"
    SUBJECTS_LEFT_OUT = "Some subjects are left out of a comparison"
    DESIGN = "The design of a comparison is weak"
    FIGURE_FAILED = "A figure could not be drawn"
    OTHER = "Other warnings"  # those stored by a release that had no kinds
