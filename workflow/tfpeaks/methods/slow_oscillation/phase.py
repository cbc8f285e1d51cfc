"""Slow-oscillation phase: 0 at the signal's positive peak, ±π at its trough."""

import numpy as np
from scipy.signal import ellip, ellipord, sosfreqz

from tfpeaks.core.arrays import Floats, bridged
from tfpeaks.core.trace import Trace
from tfpeaks.methods.filters import quadrature, zero_phase
from tfpeaks.methods.slow_oscillation.low_rate import phase_of_band, thinning
from tfpeaks.methods.slow_oscillation.options import PhaseOptions

ENDS = 300.0  # seconds in which the filter's start and end still ring
LEAST_REJECTION = 40.0  # dB; a weaker filter passes fast waves, which the low rate cannot carry


def slow_phase(trace: Trace, options: PhaseOptions) -> Floats:
    """Return the SO-phase in float32 radians by sample; NaN where the signal is missing.

    It is the Hilbert angle after an elliptic band-pass, forward and backward. All but the ends of
    a long trace are computed at a low rate, which gives the same for a tenth of the work.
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
        phase = phase_at_full_rate(sections, data)
    else:
        data -= data.mean()  # or the step to the zeros outside would ring
        phase = phase_of_band(data, trace.sfreq, top, gain)
        phase[:ends] = phase_at_full_rate(sections, data[: 2 * ends])[:ends]
        phase[-ends:] = phase_at_full_rate(sections, data[-2 * ends :])[-ends:]
    phase[missing] = np.nan
    return phase


def phase_at_full_rate(sections: Floats, data: Floats) -> Floats:
    """Return the Hilbert angle of the data, after the filter `sections` forward and backward."""
    slow = zero_phase(sections, data)
    return np.asarray(np.arctan2(quadrature(slow), slow, dtype=np.float32))
