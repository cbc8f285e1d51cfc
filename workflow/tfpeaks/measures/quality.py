"""How sound a channel is."""

from collections.abc import Iterator

import numpy as np

from tfpeaks.core.arrays import Mask, mean_vector, rows_of
from tfpeaks.core.errors import warn
from tfpeaks.core.hypnogram import in_stages, model_of
from tfpeaks.core.stages import ALL_SLEEP, SCORED, SLEEP, UNSCORED
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.measures.family import Family, Measure, Row
from tfpeaks.measures.peaks import clean_peaks, in_band
from tfpeaks.measures.results import Results
from tfpeaks.measures.sleep import BY_MODEL
from tfpeaks.methods.preprocess.defects import BRIDGED, CLIPPED, FLAT, MISSING
from tfpeaks.methods.preprocess.prepare import robust_sd
from tfpeaks.methods.slow_oscillation.waveform import slow_waveform

FAST_SPINDLES = (12.0, 16.0)  # Hz
MUCH_SWAY = 3.0  # minutes


def rows(night: Results) -> Iterator[Row]:
    """Yield the channel's one row."""
    yield (
        _times(night)
        | _shares(night)
        | _sleep(night)
        | _polarity(night)
        | _slow_waves(night)
        | _recorder(night)
        | _heartbeat(night)
        | _interference(night)
        | _staging(night)
        | {"bad_channel": int(night.is_bad)}
    )


def _staging(night: Results) -> Row:
    by_model = model_of(night.hypnogram)
    if not by_model:
        return {"staged_by_model": 0}
    return {
        "staged_by_model": 1,
        "staging_confidence": by_model.confidence,
        "staged_hours": by_model.hours,
    }


def _recorder(night: Results) -> Row:
    amplifier = night.spectra.background.amplifier
    return {
        "sampling_rate": night.trace.native_sfreq,
        "step_uv": night.digitisation.step,
        "saturated_minutes": night.digitisation.saturated_share * night.trace.duration / 60,
        "low_pass_hz": amplifier.roll_off and amplifier.roll_off.cutoff,
        "high_passed": int(amplifier.high_pass is not None),
    }


def _heartbeat(night: Results) -> Row:
    found = night.cleaning
    row: Row = {
        "heart_rate": found.heart_rate,
        "beats_from_ecg": found.ecg_share,
        "beats_followed": found.beats_share,
        "heartbeat_db": 0.0 if found.looked_for_beats else None,
        "heartbeat_removed": 0,
    }
    if heartbeat := found.heartbeat:
        row["heartbeat_uv"] = heartbeat.microvolts
        row["heartbeat_db"] = heartbeat.decibels
        row["heartbeat_removed"] = int(heartbeat.removed)
    return row


def _interference(night: Results) -> Row:
    left = next(iter(night.spectra.background.amplifier.lines), None)
    row: Row = {"interference_hz": left, "interference_left_hz": left, "interference_removed": 0}
    if not night.cleaning.lines:
        return row | {"interference_db": None if left else 0.0}
    strongest = night.cleaning.lines[0]
    return row | {
        "interference_hz": strongest.frequency if strongest.removed or not left else left,
        "interference_uv": strongest.microvolts,
        "interference_db": strongest.decibels,
        "interference_removed": int(strongest.removed),
    }


def _slow_waves(night: Results) -> Row:
    form = slow_waveform(night.trace, night.clean("N2", "N3"))
    minutes = night.trace.minutes(form.sways & night.clean(*SLEEP))
    if minutes >= MUCH_SWAY:
        warn(
            WarningKind.SWAY,
            f"for {minutes:.0f} min of clean sleep the signal sways below 0.4 Hz, as from sweat or "
            "breathing. That raises SO-power and may pass for slow waves. Mark those spans as "
            "artifacts in the viewer or under the sheet's `annotations`, or use another channel.",
        )
    return {
        "sway_minutes": minutes,
        "slow_wave_skewness": form.skewness,
        "slow_wave_skewness_z": form.skewness_z,
    }


def _times(night: Results) -> Row:
    defects = {"flat": FLAT, "clipped": CLIPPED, "missing": MISSING, "bridged": BRIDGED}
    masks = {name: night.defects == defect for name, defect in defects.items()} | {
        "clean_sleep": night.clean(*SLEEP),
        "unscored": in_stages(night.trace, night.hypnogram, (UNSCORED,)),
        "silent": night.artifacts.silent,
        "noisy": night.artifacts.noisy,
    }
    minutes = {f"{name}_minutes": night.trace.minutes(mask) for name, mask in masks.items()}
    return minutes | {"minutes": night.trace.duration / 60}


def _shares(night: Results) -> Row:
    def share(mask: Mask, stages: tuple[str, ...]) -> float | None:
        inside = in_stages(night.trace, night.hypnogram, stages)
        return float(mask[inside].mean()) if inside.any() else None

    masked = night.artifacts.mask
    parts = {ALL_SLEEP: SLEEP, **{stage: (stage,) for stage in SCORED if night.hypnogram}}
    return {f"artifact_share_{name}": share(masked, stages) for name, stages in parts.items()} | {
        "artifact_share": masked.mean(),
        "so_power_share": share(night.slow.measured(night.so_power_options.window_seconds), SLEEP),
    }


def _sleep(night: Results) -> Row:
    trace, clean = night.trace, night.clean(*SLEEP)
    if not (minutes := trace.minutes(clean & ~night.reach.blind)):
        return {}
    return {
        "amplitude": robust_sd(trace.data[clean], trace.sfreq),
        "peak_rate": len(clean_peaks(night, SLEEP)["time"]) / minutes,
    }


def _polarity(night: Results) -> Row:
    fast = in_band(clean_peaks(night, ("N2", "N3")), *FAST_SPINDLES)
    fast = rows_of(fast, np.isfinite(fast["so_phase"]))
    phases = fast["so_phase"][np.argsort(fast["height"], kind="stable")[len(fast["height"]) // 2 :]]
    row: Row = {"fast_spindles": len(phases)}
    if len(phases):
        row["fast_spindle_phase"], row["fast_spindle_strength"] = mean_vector(phases)
    return row


FAMILY = Family(
    "quality",
    "How sound the channel is. The flags of `quality.tsv` follow from these.",
    {
        "minutes": Measure("min", "time analysed", words="analysed time"),
        "clean_sleep_minutes": Measure(
            "min", "sleep outside artifacts", words="sleep time outside artifacts"
        ),
        "artifact_share": Measure(
            "1", "masked share of all time", words="share of artifacts in the recording"
        ),
        **{
            f"artifact_share_{s}": Measure(
                "1", f"masked share of {s}", words=f"share of artifacts in {s}"
            )
            for s in (ALL_SLEEP, *SCORED)
        },
        "flat_minutes": Measure(
            "min", "time in which the signal is flat", words="time with a flat signal"
        ),
        "clipped_minutes": Measure(
            "min", "time at the channel's limits", words="time with a clipped signal"
        ),
        "missing_minutes": Measure("min", "gaps", words="time in gaps"),
        "unscored_minutes": Measure(
            "min", "time without a stage", words="analysed time without a stage"
        ),
        "amplitude": Measure(
            "µV",
            "robust SD of clean sleep",
            "clean_sleep_minutes",
            words="amplitude of the EEG in sleep",
        ),
        "peak_rate": Measure(
            "1/min",
            "TF-peaks of any frequency in clean sleep",
            "clean_sleep_minutes",
            words="rate of all peaks of any frequency",
        ),
        "fast_spindles": Measure(
            "1",
            "the taller half of the clean 12 to 16 Hz peaks in N2 and N3",
            words="number of fast spindles in the check of polarity",
        ),
        "fast_spindle_phase": Measure(
            "rad",
            "their mean SO-phase, which is expected near 0",
            "fast_spindles",
            is_angle=True,
            words="phase of fast spindles in the check of polarity",
        ),
        "fast_spindle_strength": Measure(
            "1",
            "length of that mean vector",
            "fast_spindles",
            is_biased=True,
            words="coupling of fast spindles in the check of polarity",
        ),
        "bridged_minutes": Measure(
            "min", "gaps so short that they were bridged", words="time in gaps that were bridged"
        ),
        "silent_minutes": Measure(
            "min",
            "near-silent stretches, as with an electrode off",
            words="time with a near-silent signal",
        ),
        "noisy_minutes": Measure("min", "long stretches of noise", words="time with lasting noise"),
        "so_power_share": Measure(
            "1",
            "share of sleep inside a window with a measured SO-power",
            words="share of sleep with a measured slow-oscillation power",
        ),
        "sampling_rate": Measure(
            "Hz", "the file's rate, before any resampling", words="sampling rate"
        ),
        "interference_hz": Measure(
            "Hz",
            "the strongest steady line from 2 to 30 Hz as recorded, if any",
            words="frequency of the electrical interference",
        ),
        "low_pass_hz": Measure(
            "Hz",
            "where a filter halves the power, if that is below 25 Hz",
            words="cut-off of the low-pass filter",
        ),
        "high_passed": Measure(
            "1",
            "1 if a filter has left no slow oscillation, else 0",
            words="share of recordings with a high-pass filter",
        ),
        "staged_by_model": BY_MODEL,
        "staging_confidence": Measure(
            "1",
            "the model's mean probability of the stages it chose",
            words="confidence of the automatic staging",
        ),
        "staged_hours": Measure(
            "h", "time that the model staged", words="time that was staged automatically"
        ),
        "heart_rate": Measure(
            "1/min",
            "from the median interval between the beats, if any were found",
            words="heart rate",
        ),
        "heartbeat_uv": Measure(
            "µV",
            "the mean beat in this channel, from peak to peak, if it has one",
            words="size of the heartbeat in the EEG",
        ),
        "heartbeat_db": Measure(
            "dB",
            "the background that it added at 16 to 20 Hz; 0 if none was found, and "
            "missing if the signal is too slow to show one",
            words="background added by the heartbeat",
        ),
        "heartbeat_removed": Measure(
            "1",
            "1 if the heartbeat was [subtracted](cleaning.md), else 0",
            words="share of recordings whose heartbeat was removed",
        ),
        "beats_from_ecg": Measure(
            "1",
            "share of the beats that were timed in an ECG, and not in the EEG",
            words="share of heartbeats timed in the ECG",
        ),
        "beats_followed": Measure(
            "1",
            "share of the usable time in which beats were found",
            words="share of time in which heartbeats were found",
        ),
        "interference_uv": Measure(
            "µV",
            "the strongest line, from peak to peak",
            words="size of the electrical interference",
        ),
        "interference_db": Measure(
            "dB",
            "the background that it added within 2 Hz; 0 if there is no line",
            words="background added by electrical interference",
        ),
        "interference_removed": Measure(
            "1",
            "1 if that line was subtracted, else 0",
            words="share of recordings whose interference was removed",
        ),
        "interference_left_hz": Measure(
            "Hz",
            "a line of 6 dB in the signal as analysed; clear peaks near it are missing",
            words="frequency of the interference that was left in",
        ),
        "sway_minutes": Measure(
            "min",
            "clean sleep that sways at 0.1 to 0.4 Hz, as from sweat or breathing",
            words="time with sway, as from sweat",
        ),
        "step_uv": Measure(
            "µV",
            "the step between the stored values; 0 if they lie on no grid",
            words="step between the stored values",
        ),
        "saturated_minutes": Measure(
            "min",
            "time piled up near the highest or the lowest value, masked or not",
            words="time with a saturated amplifier",
        ),
        "slow_wave_skewness": Measure(
            "1",
            "of 0.5 to 4 Hz in clean N2 and N3; negative if the polarity is right",
            words="asymmetry of slow waves",
        ),
        "slow_wave_skewness_z": Measure(
            "1",
            "the skewness over its standard error",
            is_biased=True,
            words="z-score of the asymmetry of slow waves",
        ),
        "bad_channel": Measure(
            "1",
            "1 if the channel is [bad](scalp.md#bad-channels) and left out, else 0",
            words="share of recordings in which the channel is bad",
        ),
    },
    rows,
    layout=lambda _: [{}],
    table="quality",
)
