"""SO-power and SO-phase of a trace, in one call."""

from tfpeaks.core.arrays import Mask
from tfpeaks.core.hypnogram import Hypnogram, in_stages, scored_time
from tfpeaks.core.trace import Trace
from tfpeaks.methods.slow_oscillation.options import PhaseOptions, PowerOptions
from tfpeaks.methods.slow_oscillation.power import slow_power
from tfpeaks.methods.slow_oscillation.series import SlowOscillation


def measure_slow_oscillation(
    trace: Trace,
    artifacts: Mask,
    hypnogram: Hypnogram | None,
    power_options: PowerOptions,
    phase_options: PhaseOptions,
) -> SlowOscillation:
    """Return the trace's slow oscillation. Its power is computed now, its phase on first use."""
    asleep = in_stages(trace, hypnogram, power_options.stages)
    power = slow_power(trace, artifacts, scored_time(trace, hypnogram), asleep, power_options)
    return SlowOscillation(trace, artifacts, power, phase_options, power_options=power_options)
