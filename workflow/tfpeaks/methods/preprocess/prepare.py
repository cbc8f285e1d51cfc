"""Crop, check and resample a channel."""

import math
from fractions import Fraction

import numpy as np

from tfpeaks.core.arrays import Floats, Integers, Mask
from tfpeaks.core.errors import InputError
from tfpeaks.core.signal import Signal, details_of
from tfpeaks.core.trace import Trace
from tfpeaks.methods.preprocess.defects import (
    BRIDGED,
    CLIPPED,
    FLAT,
    MARKED,
    MISSING,
    SOUND,
    find_defects,
    with_short_gaps_bridged,
)
from tfpeaks.methods.preprocess.options import LOWEST_RATE, DefectOptions, SignalOptions
from tfpeaks.methods.preprocess.resample import rational_ratio, resample, resample_mask

SHORTEST_SECONDS = 30  # one epoch, and one SO-power window
PLAUSIBLE_SD = (0.3, 2000.0)  # µV
TYPICAL_SD = 20.0  # µV
MAD_TO_SD = 1.482602218505602  # a normal distribution's SD over its median absolute deviation


def prepare(
    signal: Signal,
    options: SignalOptions,
    defect_options: DefectOptions,
    span: tuple[float, float] = (0.0, math.inf),
    is_bad: bool = False,
) -> tuple[Trace, Integers]:
    """Return the float32 trace at the analysis rate, and the defect code of each of its samples.

    `span` crops the signal, in seconds. The codes are those of the module `defects`. A channel
    that `is_bad` is marked from end to end, and is not refused.
    """
    first, stop = Trace(signal.data, signal.sfreq, signal.sfreq).first_sample_from(span).tolist()
    require_analysable(signal.sfreq, (stop - first) / signal.sfreq)
    data, filled = with_short_gaps_bridged(signal.data[first:stop], signal.sfreq, defect_options)
    defects = find_defects(data, signal.sfreq, defect_options)
    for electrode in details_of(signal).electrodes:
        own = find_defects(electrode[first:stop], signal.sfreq, defect_options)
        if (own == SOUND).any():  # one that is flat throughout is the recording's own reference
            is_hidden = (own != SOUND) & (own != MISSING) & (defects == SOUND)
            defects[is_hidden] = own[is_hidden]
    if not (defects == SOUND).any() and not is_bad:
        raise InputError(
            "the channel is flat, clipped or missing from end to end. Choose another channel."
        )

    native = options.resample == "native"
    ratio = Fraction(1) if native else rational_ratio(signal.sfreq, float(options.resample))
    resampled = resample(data, ratio).astype(np.float32)  # as stored, so files and memory agree
    resampled_defects = np.full(len(resampled), SOUND, dtype=np.int8)
    sfreq = signal.sfreq * ratio.numerator / ratio.denominator
    trace = Trace(resampled, sfreq, signal.sfreq, first / signal.sfreq)
    resampled_defects[resample_mask(filled, ratio)] = BRIDGED
    resampled_defects[trace.mask_of_spans(details_of(signal).bad_spans) | is_bad] = MARKED
    for defect in (CLIPPED, FLAT, MISSING):
        resampled_defects[resample_mask(defects == defect, ratio)] = defect
    return trace, resampled_defects


def require_analysable(sfreq: float, seconds: float) -> None:
    """Raise an InputError if a signal is sampled too slowly, or is too short, to be analysed."""
    if sfreq < LOWEST_RATE:
        raise InputError(
            f"the channel is sampled at {sfreq:g} Hz, too slowly to be EEG. Choose another "
            "channel, or correct `sfreq`."
        )
    if round(seconds, 3) < SHORTEST_SECONDS:
        raise InputError(
            f"the signal is too short: it lasts {seconds:.4g} s, and an analysis needs "
            f"{SHORTEST_SECONDS} s. Check the sampling rate, `start` and `stop`."
        )


def robust_sd(data: Floats, sfreq: float) -> float:
    """Return the SD from the median absolute deviation within 10 s pieces; NaN without data.

    Each piece is taken about its own median, so that drift cannot inflate the result.
    """
    if len(data) == 0:
        return math.nan
    size = min(len(data), round(10 * sfreq))
    pieces = data[: len(data) // size * size].reshape(-1, size)
    pieces = pieces[:: math.ceil(len(pieces) / 500)]
    deviations = np.abs(pieces - np.median(pieces, axis=1, keepdims=True))
    return MAD_TO_SD * float(np.median(deviations))


def amplitude_problem(
    trace: Trace,
    sound: Mask,
    remedy: str = "State the true `unit` of the file's values.",
    step: float = 0.0,
) -> str | None:
    """Return why the size of the signal cannot be that of EEG in µV, or None if it can.

    `sound` marks the samples to judge. `step` is the distance between the stored values. If the
    step exceeds the EEG, most values are equal and the robust SD is near 0 in any unit, so the
    plain SD is used.
    """
    sd = robust_sd(trace.data[sound], trace.sfreq)
    if sd < step / 2:
        sd = float(trace.data[sound].std())
    if not (sd < PLAUSIBLE_SD[0] or sd > PLAUSIBLE_SD[1]):
        return None
    thousands = round(math.log10(TYPICAL_SD / sd) / 3) if sd > 0 else 0
    guess = ""
    if thousands:
        unit = {1: "mV", 2: "V", -1: "nV"}.get(thousands)
        guess = f" It is likely {1000 ** abs(thousands):,} times too "
        guess += "small" if thousands > 0 else "large"
        guess += f", as when values in {unit} are taken for µV." if unit else "."
    return (
        f"the channel's robust SD is {sd:.3g} µV, where EEG has {PLAUSIBLE_SD[0]:g} to "
        f"{PLAUSIBLE_SD[1]:,g}.{guess} {remedy}"
    )
