"""Slow-oscillation phase: 0 at the signal's positive peak, ±π at its trough."""

import numpy as np
from scipy.signal import ellip, ellipord

from tfpeaks.core.arrays import Floats, bridged
from tfpeaks.core.trace import Trace
from tfpeaks.methods.filters import quadrature, zero_phase
from tfpeaks.methods.slow_oscillation.options import PhaseOptions


def slow_phase(trace: Trace, options: PhaseOptions) -> Floats:
    """Return the SO-phase in float32 radians by sample; NaN where the signal is missing."""
    trace.require_frequency(options.stop_edges[1], "so_phase.stop_edges")
    tolerances = options.ripple_db, options.rejection_db
    order, edges = ellipord(options.band, options.stop_edges, *tolerances, fs=trace.sfreq)
    sections = ellip(order, *tolerances, edges, "bandpass", output="sos", fs=trace.sfreq)
    missing = np.isnan(trace.data)
    slow = zero_phase(sections, bridged(trace.data, missing))
    phase = np.arctan2(quadrature(slow), slow, dtype=np.float32)
    phase[missing] = np.nan
    return np.asarray(phase)
