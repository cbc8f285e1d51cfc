"""Measure the heartbeat and the lines in one channel, and subtract those that matter."""

from typing import NamedTuple

import numpy as np

from tfpeaks.core.arrays import Floats
from tfpeaks.core.errors import warn
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.methods.cleaning.beats import LONGEST_PAUSE
from tfpeaks.methods.cleaning.channel import Channel
from tfpeaks.methods.cleaning.findings import (
    HEARTBEAT_BAND,
    LINE_BAND,
    MATTERS,
    SLOWEST_RATE,
    Beats,
    Findings,
    FoundHeartbeat,
    FoundLine,
    Spectra,
)
from tfpeaks.methods.cleaning.heartbeat import heartbeat_in
from tfpeaks.methods.cleaning.lines import line_near
from tfpeaks.methods.cleaning.options import CleaningOptions
from tfpeaks.methods.cleaning.spectrum import (
    Survey,
    band_levels,
    levels_of,
    narrow_peaks,
    quiet_windows,
    survey,
)
from tfpeaks.methods.preprocess.prepare import robust_sd

STEPS_PER_SD = 512  # what is subtracted is rounded, so that it can be stored in little space


class Cleaned(NamedTuple):
    """The outcome for one channel."""

    removed: Floats | None  # float32 µV by sample, to be subtracted; None if nothing is
    findings: Findings


def clean_channel(channel: Channel, beats: Beats, options: CleaningOptions) -> Cleaned:
    """Return what is to be subtracted from a channel, and all that was found in it.

    The heartbeat goes first: a strong one hides lines, and a steady one's harmonics look like them.
    """
    findings = _about_the_beats(channel, beats)
    if options.heartbeat and not findings.looked_for_beats:
        warn(
            WarningKind.HEARTBEATS_NOT_SEARCHED,
            f"at {channel.lowest_rate:g} Hz the signal is too slow to show heartbeats, so any "
            f"that it has were left in. That takes {SLOWEST_RATE:g} Hz, or a faster ECG channel.",
        )
    recorded = survey(channel)
    if recorded is None:
        return Cleaned(None, findings._replace(looked_for_beats=False))

    waves: list[Floats] = []  # those that are to be subtracted
    residual = channel  # without all that has been found so far, whether it is removed or not
    spectra = recorded  # of the residual
    heartbeat = heartbeat_in(channel, beats.times) if findings.looked_for_beats else None
    if heartbeat is not None:
        residual = channel.less(heartbeat.wave)
        spectra = survey(residual) or recorded
        decibels = _added_background(recorded, spectra, HEARTBEAT_BAND)
        is_removed = options.heartbeat and decibels >= MATTERS
        if is_removed:
            waves.append(heartbeat.wave)
        lags = _rounded(heartbeat.lags, 4)
        shape = _rounded(heartbeat.shape, 3)
        found = FoundHeartbeat(heartbeat.microvolts, decibels, is_removed, lags, shape)
        findings = findings._replace(heartbeat=found)

    lines = []
    for frequency in narrow_peaks(spectra):
        if line := line_near(residual, frequency):
            before = spectra
            residual = residual.less(line.wave)
            spectra = survey(residual) or before
            band = line.frequency - LINE_BAND, line.frequency + LINE_BAND
            decibels = _added_background(before, spectra, band)
            is_removed = options.interference and decibels >= MATTERS
            if is_removed:
                waves.append(line.wave)
            lines.append(FoundLine(line.frequency, line.microvolts, decibels, is_removed))
    lines.sort(key=lambda line: -line.decibels)

    removed = _sum_of(waves, channel) if waves else None
    before_db = after_db = _rounded(levels_of(recorded), 2)
    if removed is not None:
        after_db = _rounded(levels_of(survey(channel.less(removed)) or recorded), 2)
    shown = Spectra(_rounded(recorded.frequencies, 4), before_db, after_db)
    return Cleaned(removed, findings._replace(lines=tuple(lines), spectra=shown))


def _about_the_beats(channel: Channel, beats: Beats) -> Findings:
    """Return findings that hold only the heart rate, and how the beats were found."""
    trace = channel.trace
    has_beats = len(beats.times) > 1 and trace.top_frequency >= HEARTBEAT_BAND[1]
    if not has_beats:
        return Findings(looked_for_beats=channel.can_show_beats)
    intervals = np.diff(beats.times)
    is_followed = intervals <= LONGEST_PAUSE
    usable_seconds = 60 * trace.minutes(~channel.unusable)
    return Findings(
        looked_for_beats=True,
        heart_rate=60 / float(np.median(intervals)),
        ecg_share=float(beats.from_ecg.mean()),
        beats_share=min(1.0, float(intervals[is_followed].sum()) / max(usable_seconds, 1.0)),
    )


def _added_background(before: Survey, after: Survey, band: tuple[float, float]) -> float:
    """Return the mean dB by which the band's power fell, in the windows that are like sleep."""
    fall = band_levels(before, *band) - band_levels(after, *band)
    return float(fall[quiet_windows(after)].mean())


def _sum_of(waves: list[Floats], channel: Channel) -> Floats:
    """Return the sum of the waves in µV, rounded to steps far below the EEG's noise.

    The step is a power of two, so that its multiples are exact in float32.
    """
    sd = robust_sd(channel.trace.data[~channel.unusable], channel.trace.sfreq)
    step = np.float32(2.0 ** np.floor(np.log2(max(sd, 1e-20) / STEPS_PER_SD)))
    total = sum(waves[1:], start=waves[0])
    return np.rint(total / step) * step + np.float32(0)  # adding 0 turns -0 into 0


def _rounded(values: Floats, digits: int) -> list[float]:
    return list(values.astype(np.float64).round(digits).tolist())
