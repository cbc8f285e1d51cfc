"""The artifact mask: stretches whose envelope stands out from the minutes around them."""

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d
from scipy.signal import cheby1

from tfpeaks.core.arrays import Floats, Mask, bridged, dilated
from tfpeaks.core.errors import warn
from tfpeaks.core.trace import Trace
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.methods.filters import envelope, zero_phase
from tfpeaks.methods.preprocess.defects import Artifacts
from tfpeaks.methods.preprocess.dynamo2026 import iterated_median_limits, nearly_flat, too_white
from tfpeaks.methods.preprocess.levels import find_extremes
from tfpeaks.methods.preprocess.options import ArtifactOptions
from tfpeaks.methods.preprocess.prepare import MAD_TO_SD


def find_mask(trace: Trace, unusable: Mask, scored: Mask, options: ArtifactOptions) -> Artifacts:
    """Return the trace's artifact mask, with its near-silent and its noisy part, by sample.

    `unusable` holds the defects and the user's marks, which are masked in any case. Every threshold
    comes from the `scored` samples, and is applied to all samples.
    """
    silent, noisy = find_extremes(trace, unusable, scored, options)
    mask = unusable | silent | noisy
    if options.enabled and not mask.all():
        reference = scored if (scored & ~mask).any() else ~mask
        mask = _detect(trace, mask, reference, options)
    return Artifacts(dilated(mask, round(options.pad_seconds * trace.sfreq)), silent, noisy, scored)


def _detect(trace: Trace, unusable: Mask, scored: Mask, options: ArtifactOptions) -> Mask:
    """Return `unusable` with the outliers added, and what stands out in either band's envelope."""
    if options.method == "dynamo2026":
        sd = float(trace.data[scored & ~unusable].std(dtype=np.float64))
        unusable = unusable | nearly_flat(trace, sd, options.flat_seconds) | too_white(trace)
        if unusable[scored].all():
            return unusable
    counted = scored & ~unusable
    usable = trace.data[counted]
    mean, sd = usable.mean(dtype=np.float64), usable.std(dtype=np.float64)
    bad = unusable | (np.abs(trace.data - mean) >= options.outlier_sd * sd)
    if bad[scored].all():
        return bad
    data = bridged(trace.data, bad)
    mask = bad.copy()
    limits_of = {
        "std": _iterated_limits,
        "mad": _robust_limits,
        "dynamo2026": iterated_median_limits,
    }[options.method]
    for cutoff, criterion in [
        (options.high_frequency_cutoff, options.high_frequency_criterion),
        (options.broadband_cutoff, options.broadband_criterion),
    ]:
        if cutoff >= trace.top_frequency:
            warn(
                WarningKind.ARTIFACT_BAND_SKIPPED,
                f"artifacts above {cutoff:g} Hz were not looked for: the recording carries only "
                f"{trace.top_frequency:g} Hz.",
            )
            continue
        level = _log_envelope(data, trace.sfreq, cutoff, options)
        _detrend(level, counted, ~scored & ~unusable, round(options.trend_seconds * trace.sfreq))
        low, high = limits_of(level[scored & ~bad], criterion)
        mask |= (level < low) | (level > high)
    return mask


def _detrend(level: Floats, counted: Mask, unscored: Mask, size: int) -> None:
    """Subtract in place the moving median over `size` samples, from the counted and unscored.

    Unusable or unscored spans can last hours, and must not become the trend of the sleep. So the
    trend of the `counted` samples is taken from those samples alone.
    """
    if unscored.any():
        usable = counted | unscored
        level[unscored] -= _trend(level[usable], size)[unscored[usable]]
    level[counted] -= _trend(level[counted], size)


def _log_envelope(data: Floats, sfreq: float, cutoff: float, options: ArtifactOptions) -> Floats:
    """Return by sample the natural log of the smoothed envelope above `cutoff` Hz."""
    high_pass = cheby1(
        options.filter_order, options.filter_ripple_db, cutoff, "highpass", fs=sfreq, output="sos"
    )
    size = max(1, round(options.smooth_seconds * sfreq))
    level = uniform_filter1d(envelope(zero_phase(high_pass, data)), size, mode="reflect")
    return np.log(np.maximum(level, np.finfo(float).tiny, out=level), out=level)


def _trend(level: Floats, size: int) -> Floats:
    """Return the centred moving median over about `size` samples: `| 1` makes the size odd."""
    return np.asarray(median_filter(level, min(size, len(level)) | 1, mode="reflect"))


def _iterated_limits(values: Floats, criterion: float) -> tuple[float, float]:
    """Return the lowest and the highest value that are left when outliers are set aside.

    Each round sets aside what lies beyond `criterion` SD of the rest, until nothing more does. The
    rest is always one stretch of the sorted values, so a round costs only what it removes. If
    nothing is left, the limits are (inf, -inf).
    """
    values = np.sort(values)
    total, squares = values.sum(), np.square(values).sum()
    while True:
        mean = total / len(values)
        reach = criterion * np.sqrt(max(squares / len(values) - mean**2, 0))
        first = np.searchsorted(values, mean - reach, side="left")
        stop = np.searchsorted(values, mean + reach, side="right")
        if first >= stop:
            return np.inf, -np.inf
        if stop - first == len(values):
            return values[0], values[-1]
        removed = np.concatenate([values[:first], values[stop:]])
        total, squares = total - removed.sum(), squares - np.square(removed).sum()
        values = values[first:stop]


def _robust_limits(values: Floats, criterion: float) -> tuple[float, float]:
    """Return the median less and plus `criterion` scaled median absolute deviations."""
    median = float(np.median(values))
    reach = criterion * MAD_TO_SD * float(np.median(np.abs(values - median)))
    return median - reach, median + reach
