"""Band power and the aperiodic fit, from the mean spectrum of each stage."""

from collections.abc import Iterator

import numpy as np

from tfpeaks.core.arrays import Floats
from tfpeaks.measures.family import Family, Measure, Plan, Row
from tfpeaks.measures.results import Results
from tfpeaks.methods.spectral.night_spectra import FREQUENCIES, PARTS, WINDOW

BANDS = {"slow_oscillation": (0.3, 1.5), "delta": (1.0, 4.0), "sigma": (11.0, 16.0)}
TOTAL = (0.3, 25.0)  # Hz
FAINT_FROM = 16.0  # Hz; the total stands without what a filter or a low rate took above it
LINE_WIDTH = 0.5  # Hz to each side, in these spectra
BAND_POWER, APERIODIC = "band", "fit"


def band_power(spectrum: Floats, low: float, high: float) -> float:
    """Return the power in µV². Each frequency counts by the share of its bin in the band."""
    half = 0.5 / WINDOW
    inside = np.minimum(FREQUENCIES + half, high) - np.maximum(FREQUENCIES - half, low)
    return float(spectrum[inside > 0] @ inside[inside > 0]) if high <= FREQUENCIES[-1] else np.nan


def rows(night: Results) -> Iterator[Row]:
    """Yield for each stage a row with the aperiodic fit, and one for each band."""
    spectra = night.spectra.means
    amplifier = night.spectra.background.amplifier
    top = min(TOTAL[1], night.trace.top_frequency - 1 / WINDOW)
    cutoff = amplifier.roll_off.cutoff if amplifier.roll_off else top
    is_whole = amplifier.high_pass is None and min(top, cutoff) >= FAINT_FROM
    on_line = (
        np.abs(np.subtract.outer(amplifier.lines, FREQUENCIES)).min(axis=0, initial=np.inf)
        <= LINE_WIDTH
    )
    for place, stage in enumerate(PARTS if night.hypnogram else PARTS[:1]):
        power, row = spectra.power[place], {"stage": stage, "minutes": spectra.minutes[place]}
        fit = {
            "aperiodic_exponent": spectra.exponent[place],
            "aperiodic_offset": spectra.offset[place],
        }
        yield row | fit | {"kind": APERIODIC}
        without_lines = np.interp(FREQUENCIES, FREQUENCIES[~on_line], power[~on_line])
        total = band_power(without_lines, TOTAL[0], top) if is_whole else np.nan
        for band, limits in (BANDS | dict(night.bands)).items():
            own = band_power(power, *limits) if amplifier.passes(*limits, LINE_WIDTH) else np.nan
            share = own / total if total else np.nan
            yield row | {"kind": BAND_POWER, "band": band, "power": own, "relative_power": share}


def layout(plan: Plan) -> Iterator[Row]:
    """Yield the rows without their values."""
    for stage in PARTS if plan.has_stages else PARTS[:1]:
        yield {"stage": stage, "kind": APERIODIC}
        for band in dict.fromkeys([*BANDS, *plan.bands]):
            yield {"stage": stage, "kind": BAND_POWER, "band": band}


FAMILY = Family(
    "spectrum",
    "From the mean spectrum of clean time, by stage. The bands are those of `summary.bands`, and "
    + ", ".join(f"`{name}` ({low:g} to {high:g} Hz)" for name, (low, high) in BANDS.items())
    + ".",
    {
        "power": Measure(
            "µV²",
            "band power; missing if a filter or interference reaches into the band",
            only_for=BAND_POWER,
            words="power at {band}",
        ),
        "relative_power": Measure(
            "1",
            "the band's share of the power at 0.3 to 25 Hz",
            only_for=BAND_POWER,
            words="relative power at {band}",
        ),
        "aperiodic_exponent": Measure(
            "1",
            "a in power ∝ 1/f^a, from 2 to 25 Hz",
            only_for=APERIODIC,
            words="aperiodic exponent (spectral slope)",
        ),
        "aperiodic_offset": Measure(
            "log10 µV²/Hz",
            "the aperiodic fit at 1 Hz",
            only_for=APERIODIC,
            words="aperiodic offset",
        ),
    },
    rows,
    layout=layout,
    by_period=True,
)
