"""A methods paragraph and its references, from the config in force and what came of it."""

import pandas as pd

from tfpeaks.cohort.options import Comparison
from tfpeaks.detectors.options import DetectorOptions
from tfpeaks.detectors.registry import method_of
from tfpeaks.peaks.options import PeakOptions
from tfpeaks.preprocess.artifacts import BAND_SKIPPED
from tfpeaks.preprocess.options import ArtifactOptions
from tfpeaks.slow_oscillation.options import PhaseOptions, PowerOptions
from tfpeaks.stages import WITHOUT_STAGES
from tfpeaks.study.config import Config
from tfpeaks.version import __version__

_MASSIMINI = "Massimini et al. 2004, J Neurosci 24(31):6862-70"
_MOFRAD = "Mofrad et al. 2022, eLife 11:e75769"
STOKES = (
    "Stokes et al. 2023. Transient oscillation dynamics during sleep provide a robust basis for "
    "electroencephalographic phenotyping and biomarker identification. Sleep 46(1):zsac223"
)
PAPERS = {
    "sigma_peaks": "Dimitrov et al. 2021, Sleep spindles comprise a subset of a broader class of "
    "electroencephalogram events. Sleep 44(9):zsab099",
    "wamsley2012": "Wamsley et al. 2012, Biol Psychiatry 71:154-61",
    "moelle2011": "Mölle et al. 2011, Sleep 34(10):1411-21",
    "nir2011": "Nir et al. 2011, Neuron 70:153-69",
    "ferrarelli2007": "Ferrarelli et al. 2007, Am J Psychiatry 164:483-92",
    "lacourse2018": "Lacourse et al. 2018, the A7 spindle detector",
    "massimini2004": _MASSIMINI,
    "aasm_massimini2004": _MASSIMINI,
    "snr": _MOFRAD,
    "cnn": _MOFRAD,
}


def references(config: Config) -> list[str]:
    methods = [method_of(options) for options in config.detectors.values()]
    return list(
        dict.fromkeys([STOKES, *(PAPERS[method] for method in methods if method in PAPERS)])
    )


def methods_paragraph(config: Config, tested: list[Comparison], quality: pd.DataFrame) -> str:
    """What was done, which the recordings' warnings show to be less than the config says."""

    def exception(warning: str, what: str) -> str:
        warned = quality["recording"][quality["warnings"].str.contains(warning, regex=False)]
        share = f"{warned.nunique()} of the {quality['recording'].nunique()} recordings"
        return f"In {share} {what}." if len(warned) else ""

    rate, bins = config.signal.resample, config.histograms
    at_rate = "its own rate" if rate == "native" else f"{rate:g} Hz"
    sentences = [
        f"EEG was analysed with tfpeaks {__version__} at {at_rate}.",
        _artifacts(config.artifacts),
        exception(BAND_SKIPPED, "the sampling rate was too low for the upper band"),
        _peaks(config.peaks),
        _slow_oscillation(config.so_power, config.so_phase),
        f"Histograms counted the peaks of {_band(bins.frequency_range)} in artifact-free "
        f"{_and(bins.stages)} sleep.",
        *(_detector(label, options) for label, options in config.detectors.items()),
        exception(
            WITHOUT_STAGES,
            "there was no hypnogram, so all artifact-free time was used, wake included",
        ),
        *map(_comparison, tested),
    ]
    return " ".join(filter(None, sentences))


def _peaks(peaks: PeakOptions) -> str:
    height = peaks.min_height_db
    noise = (
        f"quantile {peaks.height_quantile:g} of the noise" if height is None else f"{height:g} dB"
    )
    return (
        "Time-frequency peaks were found by the watershed method of Stokes et al. (2023) in a "
        f"multitaper spectrogram ({peaks.window_seconds:g} s windows every {peaks.step_seconds:g} "
        f"s, time-half-bandwidth {peaks.time_bandwidth:g}, {peaks.tapers} tapers) divided by "
        f"percentile {peaks.baseline_percentile:g} of each frequency, with "
        f"{peaks.segment_seconds:g} s segments, margins of {peaks.margin_seconds:g} s, decimation "
        f"by {peaks.decimate_time} in time and {peaks.decimate_frequency} in frequency, and a "
        f"merge threshold of {peaks.merge_threshold:g}. Regions were trimmed to "
        f"{peaks.trim_volume:.0%} of their volume, and kept if they lasted {peaks.min_duration:g} "
        f"to {peaks.max_duration:g} s, spanned {_band((peaks.min_bandwidth, peaks.max_bandwidth))} "
        f"and rose above {noise}."
    )


def _slow_oscillation(power: PowerOptions, phase: PhaseOptions) -> str:
    low, high = power.percent_percentiles
    normalised = {
        "shift": f"in dB above percentile {power.shift_percentile:g} of sleep",
        "percent": f"scaled between percentiles {low:g} and {high:g} of sleep",
        "proportion": f"as a share of the power at {_band(power.total_band)}",
        "none": "in dB",
    }
    return (
        f"Slow-oscillation (SO) power was measured at {_band(power.band)} in "
        f"{power.window_seconds:g} s windows, {normalised[power.normalization]}; SO-phase was the "
        f"Hilbert angle at {_band(phase.band)}, with 0 at the positive peak."
    )


def _band(limits: tuple[float, float]) -> str:
    return "{:g}–{:g} Hz".format(*limits)


def _and(words: tuple[str, ...]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _artifacts(options: ArtifactOptions) -> str:
    always = "Missing, flat, clipped and marked samples were excluded"
    if not options.enabled:
        return f"{always}; no other artifacts were looked for."
    unit = "SD" if options.method == "std" else "scaled median absolute deviations"
    return (
        f"{always}, as were stretches in which the detrended log envelope of the signal, "
        f"high-passed at {options.high_frequency_cutoff:g} or {options.broadband_cutoff:g} Hz, "
        f"deviated by more than {options.high_frequency_criterion:g} or "
        f"{options.broadband_criterion:g} {unit}, respectively."
    )


def _detector(label: str, options: DetectorOptions) -> str:
    method, values, defaults = method_of(options), options.plain(), type(options)().plain()
    changed = [
        f"{key} {value}"
        for key, value in values.items()
        if value != defaults[key] and key not in ("band", "stages")
    ]
    source = PAPERS[method].partition(",")[0] if method in PAPERS else "as in Wonambi"
    named = options.finds.capitalize() + f" ({label})" * (label != method)
    details = "; ".join([source, _band(values["band"]), *changed])
    return f"{named} were detected in {_and(options.stages)} with the method {method} ({details})."


def _comparison(comparison: Comparison) -> str:
    control = "Benjamini-Hochberg" if comparison.fdr == "bh" else "Benjamini-Yekutieli"
    return (
        f"Histograms were averaged within subjects and compared ({comparison.question}) with a "
        f"linear model in each bin, under {control} control of the false discovery rate at "
        f"{comparison.alpha:g}, and with a cluster permutation test (MNE-Python; bins at p < "
        f"{comparison.cluster_alpha:g}; up to {comparison.permutations} permutations)."
    )
