"""The sentences of the methods paragraph on periods, locked rates and timing."""

from tfpeaks.measures.events import ON_SLOW_WAVE
from tfpeaks.measures.naming import detector_in_words, spoken
from tfpeaks.methods.detectors.options import SLOW_WAVES, SPINDLES
from tfpeaks.methods.timing.infraslow import FLOOR_BAND, SIGMA, WINDOW
from tfpeaks.methods.timing.options import SURROUNDING
from tfpeaks.methods.timing.rebound import BLIND, REBOUND_LAGS, SPINDLE_BAND
from tfpeaks.report.references import Citations
from tfpeaks.report.wording import worded
from tfpeaks.study.config import Config


def timing_methods(config: Config, cite: Citations) -> str:
    """Return those sentences, for the entries and the detectors that the config has."""
    sentences = [
        "Measures by cycle and by half of the sleep period used the whole night's thresholds and "
        "baselines. A rate ratio is the number of events at some lags from a set of onsets, over "
        f"the number expected from the rate in clean time within {SURROUNDING:g} s of each onset."
    ]
    kinds = [options.finds for options in config.detectors.values()]
    if SPINDLES in kinds and SLOW_WAVES in kinds:
        sentences.append(
            f"A spindle was on a slow wave if it peaked within {ON_SLOW_WAVE[1]:g} s of its trough."
        )
    for name, entry in config.locked.items():
        onsets = (
            f"the events of the {detector_in_words(entry.to)}"
            if entry.to in config.detectors
            else f"“{entry.to}”"
        )
        where = f" in {entry.channel}" if entry.channel else ""
        first, last = map(worded, entry.response)
        sentences.append(
            f"The response to {onsets}{where} (“{spoken(name)}”) was taken at {first} to {last} s."
        )
    sentences.append(
        f"The rebound ({cite('Chen et al. 2025')}) is the rate ratio of clear "
        f"{worded(SPINDLE_BAND)} Hz peaks in N2 and N3 at {worded(REBOUND_LAGS)} s after each "
        f"other, with the {BLIND:g} s on each side of a peak left out of its local rate. The "
        f"infraslow rhythm is the top of the mean spectrum ({WINDOW} s Hann windows in unbroken N2 "
        f"and N3) of the log {worded(SIGMA)} Hz envelope, if that stood above both the lower "
        f"frequencies and those of {worded(FLOOR_BAND)} Hz."
    )
    return " ".join(sentences)
