"""A sentence on each detector, with every number taken from its options."""

import re
from typing import NamedTuple

from tfpeaks.measures.naming import detector_in_words, spoken
from tfpeaks.methods.detectors.options import DetectorOptions
from tfpeaks.methods.detectors.registry import method_of
from tfpeaks.report.references import Citations
from tfpeaks.report.wording import and_list, worded

WONAMBI = "Wonambi 7.17"


class Method(NamedTuple):
    """The papers behind a detector, and its rule in words."""

    sources: tuple[str, ...]
    rule: str  # with {option} for each value


_SLOW_WAVES = Method(
    ("Massimini et al. 2004", WONAMBI),
    "a first half-wave of {trough_duration} s that reached {trough_amplitude} µV, and at least "
    "{peak_to_peak} µV from peak to peak",
)
METHODS = {
    "sigma_peaks": Method(
        ("Dimitrov et al. 2021",),
        "peaks in time of the most prominent spectral peak at {peak_band} Hz, at least "
        "{min_bandwidth} Hz wide",
    ),
    "wamsley2012": Method(
        ("Wamsley et al. 2012", WONAMBI), "wavelet power above {threshold} times its mean"
    ),
    "moelle2011": Method(
        ("Mölle et al. 2011", WONAMBI),
        "an RMS over {window_seconds} s more than {threshold} SD above its mean",
    ),
    "nir2011": Method(
        ("Nir et al. 2011", WONAMBI),
        "an envelope more than {threshold} SD above its mean, bounded at {boundary_threshold} SD",
    ),
    "ferrarelli2007": Method(
        ("Ferrarelli et al. 2007", WONAMBI),
        "a rectified envelope above {threshold} times the mean, bounded at {boundary_threshold} "
        "times the most common crest",
    ),
    "concordia": Method(
        (WONAMBI,),
        "an RMS more than {threshold} SD above its mean, bounded at {boundary_threshold} SD, with "
        "a ceiling in SD of {ceiling}",
    ),
    "ucsd": Method(
        (WONAMBI,),
        "wavelet amplitude more than {threshold} SD above its median, bounded at "
        "{boundary_threshold} SD, with a least band ratio of {min_band_ratio}",
    ),
    "lacourse2018": Method(
        ("Lacourse et al. 2019", WONAMBI),
        "thresholds of {absolute_power} on log power, z = {relative_power} on relative power, "
        "z = {covariance} on covariance and {correlation} on correlation",
    ),
    "massimini2004": _SLOW_WAVES,
    "aasm_massimini2004": _SLOW_WAVES,
    "learned": Method(
        ("scikit-learn",),
        "a logistic regression on 14 relative band levels every 0.1 s, fitted to a scorer's marks, "
        "at the threshold that agreed best with them",
    ),
    "snr": Method(("Mofrad et al. 2022",), "windows of {window_seconds} s"),
    "cnn": Method(
        ("Mofrad et al. 2022",),
        "at least {min_windows} windows with a probability above {probability}",
    ),
}


def detector_sentence(label: str, options: DetectorOptions, cite: Citations) -> str:
    """Return the sentence of the methods paragraph on one detector."""
    method, values = method_of(options), options.plain()
    if "trough_amplitude" in values:  # its sign is ignored
        values["trough_amplitude"] = abs(values["trough_amplitude"]) * (1 if options.invert else -1)
    rule = f"{METHODS[method].rule}{_selection(values)}; {_duration(values)}"
    told = {*re.findall(r"{(\w+)}", rule), "band", "stages"}
    defaults, given = type(options)().plain(), options.plain()
    changed = [
        f"{spoken(k)} set to {worded(v)}"
        for k, v in given.items()
        if v != defaults[k] and k not in told
    ]
    named = options.finds.capitalize() + (f" (“{spoken(label)}”)" if label != method else "")
    return (
        f"{named} were detected at {worded(values['band'])} Hz in {and_list(options.stages)} with "
        f"the {detector_in_words(method)} ({cite(*METHODS[method].sources)}): "
        + "; ".join([rule.format(**{key: worded(v) for key, v in values.items()}), *changed])
        + "."
    )


def _selection(values: dict[str, object]) -> str:
    """Return the part of a rule that depends on a choice among the options."""
    if values.get("separation") == "kmeans":
        return ", in the highest of {clusters} k-means clusters of log prominence"
    if "separation" in values:
        return ", above percentile {percentile} of log prominence"
    if values.get("model"):
        return f", from the saved {'model' if 'scorer' in values else 'network'} {{model}}"
    if "threshold_db" not in values:
        return ""
    limit = "percentile {percentile}" if values["threshold_db"] is None else "{threshold_db} dB"
    trained = (
        ", from a network trained on the {window_seconds} s windows" if "model" in values else ""
    )
    return f"{trained} whose signal-to-noise ratio exceeded {limit}"


def _duration(values: dict[str, object]) -> str:
    longest = "max_event_duration" if "max_event_duration" in values else "max_duration"
    if values[longest] is None:
        return "lasting at least {min_duration} s" if values["min_duration"] else "of any length"
    return f"lasting {{min_duration}} to {{{longest}}} s"
