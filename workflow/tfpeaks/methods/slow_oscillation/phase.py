"""Slow-oscillation phase: 0 at the signal's positive peak, ±π at its trough."""

import numpy as np
from scipy.fft import next_fast_len
from scipy.signal import ellip, ellipord, sosfreqz

from tfpeaks.core.arrays import Floats, bridged
from tfpeaks.core.trace import Trace
from tfpeaks.methods.filters import quadrature, zero_phase
from tfpeaks.methods.slow_oscillation.low_rate import phase_of_band, thinning
from tfpeaks.methods.slow_oscillation.options import PhaseOptions

ENDS = 600.0  # seconds in which the filter's start and end still ring
LEAST_REJECTION = 40.0  # dB; a weaker filter passes fast waves, which the low rate cannot carry


def slow_phase(trace: Trace, options: PhaseOptions) -> Floats:
    """Return the SO-phase in float32 radians by sample; NaN where the signal is missing.

    It is the Hilbert angle after an elliptic band-pass, forward and backward. All but the ends of
    a long trace are computed at a low rate, which gives the same for a fraction of the work.
    """
    trace.require_frequency(options.stop_edges[1], "so_phase.stop_edges")
    tolerances = options.ripple_db, options.rejection_db
    order, edges = ellipord(options.band, options.stop_edges, *tolerances, fs=trace.sfreq)
    sections = ellip(order, *tolerances, edges, "bandpass", output="sos", fs=trace.sfreq)
    missing = np.isnan(trace.data)
    data = bridged(trace.data, missing)
    ends, top = round(ENDS * trace.sfreq), options.stop_edges[1]

    def gain(frequencies: Floats) -> Floats:
        return np.abs(sosfreqz(sections, frequencies, fs=trace.sfreq)[1]) ** 2

    leaks = options.rejection_db < LEAST_REJECTION
    if len(data) < 6 * ends or thinning(trace.sfreq, top) < 2 or leaks:
        phase = _hilbert_angle(zero_phase(sections, data))
    else:
        # Without its mean, or the step to the zeros outside would ring.
        phase = phase_of_band(data - data.mean(), trace.sfreq, top, gain)
        phase[:ends], phase[-ends:] = _phase_of_ends(sections, data, ends)
    phase[missing] = np.nan
    return phase


def _hilbert_angle(slow: Floats) -> Floats:
    return np.asarray(np.arctan2(quadrature(slow), slow, dtype=np.float32))


def _phase_of_ends(sections: Floats, data: Floats, ends: int) -> tuple[Floats, Floats]:
    """Return the phase of the first and of the last so many samples, at the full rate.

    The Hilbert transform of the whole would wrap round from the last sample, over some zeros, to
    the first. So the two ends are joined in that way, and fade out towards the middle.
    """
    fade = np.concatenate([np.ones(ends), np.hanning(2 * ends)[ends:]])
    head = zero_phase(sections, data[: 2 * ends]) * fade
    tail = zero_phase(sections, data[-2 * ends :]) * fade[::-1]
    zeros = np.zeros(next_fast_len(len(data), real=True) - len(data))
    phase = _hilbert_angle(np.concatenate([tail, zeros, head]))
    return phase[-2 * ends : -ends], phase[ends : 2 * ends]
