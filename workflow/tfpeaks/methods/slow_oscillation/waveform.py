"""Two checks on the slow waves' form: which way they are skewed, and whether they are sway."""

from typing import NamedTuple

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import median_filter

from tfpeaks.core.arrays import Floats, Mask, bridged, counts_in, mask_of
from tfpeaks.core.trace import Trace

WINDOW_SECONDS = 30.0  # Hann windows, which overlap by half
SLOW_WAVES = (0.5, 4.0)  # Hz whose skewness is measured
SWAY = (0.09, 0.42)  # Hz; sway is a large wave in this band, slower than the slow waves
ABOVE_SWAY = (0.55, 2.0)  # Hz with which that band is compared
SWAY_DB = 6.0  # by which sway exceeds the power of ABOVE_SWAY
SWAY_MICROVOLTS = 20.0  # the least RMS of sway
SUSTAINED = 5  # windows, most of which must sway; a single K-complex does not count
FEWEST_WINDOWS = 8
MOST_SKEW = 1.5  # of one window, so that a few cannot decide


class Waveform(NamedTuple):
    """The form of a channel's slow waves."""

    sways: Mask  # by sample
    skewness: float | None  # negative where troughs are sharper than peaks, as on the scalp
    skewness_z: float | None  # that mean over its standard error


def slow_waveform(trace: Trace, clean_nrem: Mask) -> Waveform:
    """Return where the signal sways, and the skewness of its slow waves in `clean_nrem`."""
    step = round(WINDOW_SECONDS / 2 * trace.sfreq)
    if len(trace.data) < 2 * step:
        return Waveform(np.zeros(len(trace.data), dtype=bool), None, None)
    data = bridged(trace.data, np.isnan(trace.data)).astype(np.float32)
    windows = sliding_window_view(data, 2 * step)[::step]
    spans = step * (np.arange(len(windows))[:, None] + np.array([0, 2]))
    taper = np.hanning(2 * step + 1)[:-1].astype(np.float32)
    frequencies = scipy.fft.rfftfreq(2 * step, 1 / trace.sfreq)
    frequencies = frequencies[frequencies <= SLOW_WAVES[1]]
    spectra = scipy.fft.rfft((windows - windows.mean(axis=1, keepdims=True)) * taper)
    spectra = spectra[:, : len(frequencies)].astype(complex)

    def power_in(band: tuple[float, float]) -> Floats:
        """Return each window's power in the band, in µV²."""
        in_band = spectra[:, (frequencies >= band[0]) & (frequencies < band[1])]
        return np.square(np.abs(in_band)).sum(axis=1) / (step * np.sum(taper**2))

    limit = np.maximum(10 ** (SWAY_DB / 10) * power_in(ABOVE_SWAY), SWAY_MICROVOLTS**2)
    sways = median_filter(power_in(SWAY) > limit, SUSTAINED, mode="mirror")
    middles = spans + np.array([step // 2, -(step // 2)])
    is_judged = counts_in(spans, ~clean_nrem) == 0
    slow_spectra = np.where(frequencies >= SLOW_WAVES[0], spectra[is_judged], 0)
    skewness, skewness_z = _skewness(slow_spectra, taper)
    return Waveform(mask_of(middles[sways], len(data)), skewness, skewness_z)


def _skewness(spectra: Floats, taper: Floats) -> tuple[float | None, float | None]:
    """Return the mean skewness of the waves that have these spectra, and its z."""
    waves = scipy.fft.irfft(spectra, 4 * spectra.shape[1])  # fine enough for their cubes
    variances = np.mean(waves * waves, axis=1)
    waves, variances = waves[variances > 0], variances[variances > 0]
    if len(waves) < FEWEST_WINDOWS:
        return None, None
    by_taper = float(np.mean(taper**3) / np.mean(taper**2) ** 1.5)
    skews = np.mean(waves * waves * waves, axis=1) / variances**1.5 / by_taper
    skews = np.clip(skews, -MOST_SKEW, MOST_SKEW)
    error = max(float(skews.std(ddof=1)), 1e-3) / np.sqrt(len(skews))
    return float(skews.mean()), float(skews.mean() / error)
