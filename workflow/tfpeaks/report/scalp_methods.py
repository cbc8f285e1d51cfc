"""The sentences of the methods paragraph on references, bad channels, regions and the scalp."""

from collections import Counter
from collections.abc import Sequence

from tfpeaks.core.survey import ElectrodeSurvey
from tfpeaks.measures.naming import detector_in_words
from tfpeaks.methods.detectors.options import SPINDLES
from tfpeaks.methods.preprocess.electrodes import DISTURBED_ABOVE, FLAT_BELOW, NOISY_ABOVE
from tfpeaks.report.wording import and_list, counted
from tfpeaks.study.config import Config

SCALP_CLUSTERS = (
    "A measure that ten or more electrodes had was also tested by clusters of neighbours in their "
    "Delaunay triangulation. A cluster was judged by its mass or by its best electrode, whichever "
    "was rarer in the resamples, and the same choice was made in every resample."
)


def scalp_methods(config: Config, surveys: Sequence[ElectrodeSurvey]) -> str:
    """Return what was done about references, bad electrodes and regions; nothing if nothing was."""
    sentences = []
    for reference, count in Counter(s.reference for s in surveys if s.reference).most_common(3):
        where = "" if count == len(surveys) else f" in {count} of the {len(surveys)} recordings"
        sentences.append(f"Channels were re-referenced to {reference}{where}.")
    if any(survey.is_averaged for survey in surveys):
        sentences.append(
            f"An electrode was left out of the average while it alone exceeded {DISTURBED_ABOVE:g} "
            "times its usual level."
        )
    electrodes = [electrode for survey in surveys for electrode in survey.electrodes]
    if any(electrode.level >= 0 for electrode in electrodes):
        sentences.append(
            f"An electrode was bad if its median level was under {FLAT_BELOW:g} or over "
            f"{NOISY_ABOVE:g} times that of the median electrode."
        )
    if bad := sum(bool(electrode.fault) for electrode in electrodes):
        sentences.append(
            f"Over all recordings, {counted(bad, 'electrode')} had been marked or found as bad, "
            "and none was interpolated."
        )
    if config.regions:
        regions = and_list(
            [f"{name} ({', '.join(labels)})" for name, labels in config.regions.items()]
        )
        sentences.append(f"Results were averaged over the good channels of each region: {regions}.")
    return " ".join(sentences)


def spread_methods(config: Config) -> str:
    """Return the sentences on spindles in several channels, for a study that has several."""
    if all(options.finds != SPINDLES for options in config.detectors.values()):
        return ""
    return (
        "A spindle was local if it overlapped one in under a quarter of the other channels, and "
        "widespread if in at least half; chance was taken from the same spindles moved by 5 to 17 "
        "s."
    )


def merging_cautions(config: Config) -> list[str]:
    """Return a sentence for each detector whose densities the merging of channels has lowered."""
    return [
        f"The {detector_in_words(label)} counts a spindle only in the channel where it began, "
        "which lowers every channel's density. The table of spindles also has the density before "
        "that merging."
        for label, options in config.detectors.items()
        if options.merge_channels
    ]
