"""A methods paragraph and its references, from the config in force and what came of it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from tfpeaks.cohort.design import FEWEST_PER_SIDE
from tfpeaks.cohort.options import Comparison, Primary
from tfpeaks.core.hypnogram import ByModel
from tfpeaks.core.survey import ElectrodeSurvey
from tfpeaks.core.version import __version__
from tfpeaks.core.warning_kinds import WarningKind
from tfpeaks.measures.naming import Naming, spoken
from tfpeaks.methods.peaks.options import PeakOptions
from tfpeaks.methods.preprocess.options import ArtifactOptions
from tfpeaks.methods.sleep.cycles import LEAST_LIGHTENING, LEAST_NREM, LEAST_REM, LONG_NREM
from tfpeaks.methods.slow_oscillation.options import HistogramOptions, PhaseOptions, PowerOptions
from tfpeaks.methods.spectral.amplifier import ANALYSED, LINE_REACH
from tfpeaks.methods.spectral.background import CLEAR
from tfpeaks.methods.spectral.night_spectra import APERIODIC, WINDOW
from tfpeaks.report.cleaning import cleaning_methods
from tfpeaks.report.detector_methods import detector_sentence
from tfpeaks.report.learning import training_sentence
from tfpeaks.report.references import Citations
from tfpeaks.report.scalp_methods import SCALP_CLUSTERS, scalp_methods, spread_methods
from tfpeaks.report.sides import question_of
from tfpeaks.report.timing_methods import timing_methods
from tfpeaks.report.warnings import recordings_warned
from tfpeaks.report.wording import and_list, counted, ordinal, worded
from tfpeaks.results.warning_records import ChannelWarning
from tfpeaks.study.config import Config

BREAK = "\n"
_MODES = (
    "Modes were Gaussians over SO-power and frequency (4–18 Hz; the top of each peak's 1 s Hann "
    "spectrum), fitted to the clear peaks by Poisson likelihood on a smooth background and added "
    "while each lowered the BIC by 10; a band's main mode was the most frequent one that the odd "
    "and the even minutes both confirmed."
)


class Outcome(NamedTuple):
    """What the run came to, which can be less than the config says."""

    quality: pd.DataFrame
    sleep: pd.DataFrame
    tested: list[tuple[Comparison, str]]  # and how each was resampled
    has_reliability: bool = False
    trainings: Sequence[dict[str, Any]] = ()
    staged: Sequence[ByModel] = ()  # the recordings that a model staged
    warnings: Sequence[ChannelWarning] = ()
    surveys: Sequence[ElectrodeSurvey] = ()  # one for each recording
    has_scalp_clusters: bool = False
    inverted: int = 0  # the recordings whose polarity the sheet flips


def methods_of(config: Config, outcome: Outcome) -> tuple[str, list[str]]:
    """Return the paragraphs, one to a line, and the works that they cite."""
    quality, cite = outcome.quality, Citations()

    def exception(kind: WarningKind, what: str) -> str:
        warned = recordings_warned(outcome.warnings, kind)
        share = f"{len(warned)} of the {quality['recording'].nunique()} recordings"
        return f"In {share} {what}." if warned else ""

    rate = config.signal.resample
    at_rate = "its own rate" if rate == "native" else f"{rate:g} Hz"
    sentences = [
        f"EEG was analysed with tfpeaks {__version__} at {at_rate}.",
        f"The polarity of {counted(outcome.inverted, 'recording')} was inverted."
        if outcome.inverted
        else "",
        scalp_methods(config, outcome.surveys),
        _staging(outcome.staged, quality["recording"].nunique(), cite),
        cleaning_methods(config.cleaning, quality, cite),
        _artifacts(config.artifacts),
        exception(
            WarningKind.ARTIFACT_BAND_SKIPPED, "the sampling rate was too low for the upper band"
        ),
        BREAK,
        _peaks(config.peaks, cite),
        _clear_peaks(),
        exception(
            WarningKind.INTERFERENCE,
            f"clear peaks within {LINE_REACH:g} Hz of steady interference were left out",
        ),
        exception(
            WarningKind.LOW_PASSED,
            "clear peaks were judged only up to the cut-off of a low-pass filter",
        ),
        exception(
            WarningKind.HIGH_PASSED,
            "a high-pass filter had left no slow oscillation to relate clear peaks to",
        ),
        _slow_oscillation(config.so_power, config.so_phase),
        _histograms(config.histograms),
        _MODES,
        BREAK,
        *(detector_sentence(label, options, cite) for label, options in config.detectors.items()),
        *map(training_sentence, outcome.trainings),
        exception(
            WarningKind.NO_HYPNOGRAM,
            "there was no hypnogram, so all artifact-free time was used, wake included",
        ),
        spread_methods(config) if quality["recording"].duplicated().any() else "",
        _sleep(outcome.sleep, cite),
        timing_methods(config, cite),
        BREAK,
        _statistics(outcome.tested, Naming.of(config.plain()), cite),
        SCALP_CLUSTERS if outcome.has_scalp_clusters else "",
    ]
    if outcome.has_reliability:
        sentences.append(
            "Reliability is the two-way intraclass correlation within groups, for absolute "
            f"agreement and for consistency ({cite('Shrout and Fleiss 1979')})."
        )
    paragraphs = " ".join(filter(None, sentences)).split(BREAK)
    return BREAK.join(filter(None, map(str.strip, paragraphs))), cite.listed()


def _staging(staged: Sequence[ByModel], recordings: int, cite: Citations) -> str:
    if not staged:
        return ""
    names, signals, confidences, _ = zip(*staged, strict=True)
    return (
        f"In {len(staged)} of the {recordings} recordings, sleep was staged by a model and not by "
        f"a person ({and_list(sorted(set(names)))}; {cite('Vallat and Walker 2021')}), from "
        f"{' or '.join(sorted(set(signals)))}, with a mean confidence of "
        f"{sum(confidences) / len(staged):.2f}."
    )


def _artifacts(options: ArtifactOptions) -> str:
    bridged = ""
    if options.bridge_seconds:
        bridged = f"Gaps of up to {options.bridge_seconds:g} s were bridged. "
    always = (
        f"{bridged}Missing, flat, clipped and marked samples were "
        f"excluded, and near-silent stretches ({options.silent_db:g} dB below the night's median)"
    )
    if not options.enabled:
        return f"{always}; no other artifacts were looked for."
    unit = {
        "std": "SD",
        "mad": "scaled median absolute deviations",
        "dynamo2026": "mean absolute deviations from its median",
    }[options.method]
    also = ""
    if options.method == "dynamo2026":
        also = " So were nearly flat stretches, and 10 s windows with a spectral slope above −0.5."
    limits = f"{options.high_frequency_criterion:g} {unit}"
    if options.broadband_criterion != options.high_frequency_criterion:
        limits += f" in the first band or {options.broadband_criterion:g} in the second"
    padded = f", with {options.pad_seconds:g} s on each side" if options.pad_seconds else ""
    return (
        f"{always}. So were lasting noise ({options.noisy_db:g} dB above it) and stretches in "
        "which the detrended log envelope of the signal, high-passed at "
        f"{options.high_frequency_cutoff:g} or {options.broadband_cutoff:g} Hz, deviated by more "
        f"than {limits}{padded}.{also}"
    )


def _peaks(peaks: PeakOptions, cite: Citations) -> str:
    height = peaks.min_height_db
    noise = (
        f"the {peaks.height_quantile:g} quantile of the noise"
        if height is None
        else f"{height:g} dB"
    )
    margins = f", margins of {peaks.margin_seconds:g} s" if peaks.margin_seconds else ""
    second = (
        f" This was done twice ({cite('He et al. 2026')}): the peaks came from a spectrogram with "
        f"{peaks.longest_window:g} s windows and half that least bandwidth, blanked outside the "
        "regions of the first, and each took its frequency from a 4 s Hann spectrum."
        if peaks.is_two_pass
        else ""
    )
    return (
        f"Time-frequency peaks were found by the watershed method ({cite('Stokes et al. 2023')}) "
        f"in a multitaper spectrogram ({peaks.window_seconds:g} s windows every "
        f"{peaks.step_seconds:g} s, time-half-bandwidth {peaks.time_bandwidth:g}, {peaks.tapers} "
        f"tapers) divided by the {ordinal(peaks.baseline_percentile)} percentile of each frequency "
        f"in clean, scored time, with {peaks.segment_seconds:g} s segments{margins}, "
        f"decimation by {peaks.decimate_time} in time and "
        f"{peaks.decimate_frequency} in frequency, and a merge threshold of "
        f"{peaks.merge_threshold:g}. Regions were trimmed to {100 * peaks.trim_volume:g}% of their "
        f"volume, and kept if they lasted {peaks.min_duration:g} to {peaks.max_duration:g} s, "
        f"had a bandwidth of {_band((peaks.min_bandwidth, peaks.max_bandwidth))} and rose above "
        f"{noise}.{second}"
    )


def _clear_peaks() -> str:
    return (
        "A peak was called clear if its power in 1 s exceeded the aperiodic background by "
        f"{CLEAR:g} dB; the background was a quadratic in log frequency ({_band(ANALYSED)}), "
        "fitted every 10 s to the median spectrum of the surrounding minute, without the "
        "frequencies that stood out of it. Band power and the aperiodic exponent (a line fitted "
        f"likewise, {_band(APERIODIC)}) came from the mean multitaper spectrum of clean "
        f"{WINDOW:g} s windows."
    )


def _slow_oscillation(power: PowerOptions, phase: PhaseOptions) -> str:
    (low, high), stages = power.percent_percentiles, and_list(power.stages)
    source = f" in the channel {phase.channel}" if phase.channel else ""
    normalised = {
        "shift": f"in dB above its {ordinal(power.shift_percentile)} percentile in {stages}",
        "percent": f"scaled between its {ordinal(low)} and {ordinal(high)} percentiles in {stages}",
        "proportion": f"as a share of the power at {_band(power.total_band)}",
        "none": "in dB",
    }
    return (
        f"Slow-oscillation (SO) power was measured at {_band(power.band)} in "
        f"{power.window_seconds:g} s windows every {power.step_seconds:g} s, "
        f"{normalised[power.normalization]}; SO-phase was the Hilbert angle at "
        f"{_band(phase.band)}{source}, with 0 at the positive peak."
    )


def _histograms(bins: HistogramOptions) -> str:
    return (
        f"Histograms counted all and clear peaks of {_band(bins.frequency_range)}, in rows "
        f"{bins.frequency_width:g} Hz wide, in artifact-free {and_list(bins.stages)}"
        f"{', each at its refined frequency' if bins.use_refined_frequency else ''}."
    )


def _band(limits: tuple[float, float]) -> str:
    return f"{worded(limits)} Hz"


def _sleep(sleep: pd.DataFrame, cite: Citations) -> str:
    scored = int(sleep["time_in_bed"].count())
    if not scored:
        return ""
    marked = int(sleep.filter(like="lights_o").select_dtypes(float).notna().any(axis=1).sum())
    in_bed = "from the first to the last scored epoch"
    if marked:
        others = (
            f" in {marked} of {scored} recordings, and otherwise {in_bed}"
            if marked < scored
            else ""
        )
        in_bed = f"from lights off to lights on{others}"
    return (
        f"Time in bed ran {in_bed}. Unless marked, a sleep cycle was at least {LEAST_NREM // 60} "
        f"min of NREM sleep and, but for the first, {LEAST_REM // 60} min of REM "
        f"({cite('Feinberg and Floyd 1979')}); an NREM period of {LONG_NREM // 60} min or more "
        f"was split where N3 returned after {LEAST_LIGHTENING // 60} min without it "
        f"({cite('Jenni and Carskadon 2004', 'Blume and Cajochen 2021')})."
    )


def _statistics(tested: list[tuple[Comparison, str]], naming: Naming, cite: Citations) -> str:
    if not tested:
        return ""
    general = (
        "Each subject's nights were averaged, within each session where sessions were compared. "
        "Every histogram bin and every measure was tested with a linear model, with "
        "heteroscedasticity-consistent (HC2) standard errors and the degrees of freedom of "
        f"{cite('Bell and McCaffrey 2002')}, where each side had at least {FEWEST_PER_SIDE} "
        "subjects. Angles were tested through their sines and cosines, and coupling as pairwise "
        f"phase consistency ({cite('Vinck et al. 2010')}). The family-wise error was controlled by "
        "resampling: over all histograms and channels by the largest cluster mass "
        f"({cite('Maris and Oostenveld 2007')}), and over measures by the minimum-p method. Phases "
        "were compared only if Rayleigh's test found a common one on each side. Cohen's d is the "
        "adjusted difference over the unadjusted SD; for pairs, the SD of the differences. A "
        "difference in clear peaks was read as one in oscillations only if it held, at an "
        "uncorrected p, when peaks were counted with one fixed threshold for all recordings: the "
        "power by which they exceeded the background had to reach that of a clear peak on the "
        "median background of all recordings."
    )
    by_settings: dict[str, list[str]] = {}  # most comparisons share theirs
    for comparison, how in tested:
        questions = by_settings.setdefault(_settings(comparison, how, cite), [])
        questions.append(_question(comparison, naming))
    return " ".join([general, *(" ".join([*own, how]) for how, own in by_settings.items())])


def _question(comparison: Comparison, naming: Naming) -> str:
    question = question_of(comparison)
    outcome = "had no primary outcome"
    if comparison.measures:
        named = and_list([_primary_in_words(primary, naming) for primary in comparison.measures])
        outcome = f"had as primary outcome {named}"
    pairs = ""
    if len(comparison.groups or ()) > 2:
        pairs = " The test of all groups and those of each pair were corrected together."
    return f"One comparison ({question[0].lower()}{question[1:]}) {outcome}.{pairs}"


def _settings(comparison: Comparison, how: str, cite: Citations) -> str:
    control = {"bh": "Benjamini and Hochberg 1995", "by": "Benjamini and Yekutieli 2001"}
    return (
        "Measures that were not primary were exploratory, and corrected separately. The tests used "
        f"{how}, and a threshold of p < {comparison.cluster_alpha:g} to form clusters. The level "
        f"of significance was {comparison.alpha:g}, as was the false discovery rate in the maps "
        f"({cite(control[comparison.fdr])})."
    )


def _primary_in_words(primary: Primary, naming: Naming) -> str:
    row = dict.fromkeys(["source", "stage", "band", "channel"], "") | primary.named
    if not primary.source:  # it may be that of several families or detectors
        what = " ".join(filter(None, [naming.band(row["band"]), spoken(primary.measure)]))
    else:
        what = naming.measure(row)
    when = f" in {naming.when(row)}" if naming.when(row) else ""
    return f"the {what}{when}" + (f" at {primary.channel}" if primary.channel else "")
