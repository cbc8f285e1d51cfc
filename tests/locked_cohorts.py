"""Simulated cohorts whose tones share a stretch of dense spindles, and are locked to nothing."""

from types import SimpleNamespace

import numpy as np
import pandas as pd

from bursts import random_times
from tfpeaks import compare_measures
from tfpeaks.cohort.compare import compare_histogram
from tfpeaks.cohort.design import design_of
from tfpeaks.cohort.locked_maps import subject_ratios
from tfpeaks.cohort.options import Comparison
from tfpeaks.cohort.resampling import Resamples
from tfpeaks.core.time_sets import TimeSet
from tfpeaks.measures.options import BANDS
from tfpeaks.methods.timing.histogram import FREQUENCY_BINS, lag_bins, locked_peaks
from tfpeaks.methods.timing.locking import Locking

SECONDS = 3 * 3600
LAGS = lag_bins(-3, 5)


def night(random, stretch_minutes, evoked=0.0):
    """A third of the night has tones every 5 to 10 s, and four times the spindles."""
    is_dense = np.arange(SECONDS) // (60 * stretch_minutes) % 3 == 1
    tones = np.cumsum(random.uniform(5, 10, SECONDS // 10))
    tones = tones[is_dense[tones.astype(int)]]
    spindles = random_times(random.lognormal(0, 0.4) * np.where(is_dense, 8, 2), random, dead=1.3)
    spindles = np.append(spindles, tones[random.random(len(tones)) < evoked] + 1.5)
    noise = random_times(np.full(SECONDS, 1.5), random)
    frequencies = [random.normal(13.5, 0.6, len(spindles)), random.uniform(4, 25, len(noise))]
    return tones, {"time": np.append(spindles, noise), "frequency": np.concatenate(frequencies)}


def findings(seed, subjects=12, **kind):
    """Whether one cohort has a significant measure, and a significant cluster."""
    random, rows, maps = np.random.default_rng(seed), [], {}
    for name in map(str, range(subjects)):
        tones, peaks = night(random, **kind)
        locking = Locking(tones, TimeSet([0, SECONDS]))
        maps[name] = locked_peaks(locking, LAGS, peaks, np.isfinite(FREQUENCY_BINS.centres))
        for band, (low, high) in BANDS.items():
            times = peaks["time"][(peaks["frequency"] >= low) & (peaks["frequency"] < high)]
            values = locking.response(times, (1, 2))._asdict()
            rows += [(name, "tones", band, measure, value) for measure, value in values.items()]
    measures = pd.DataFrame(rows, columns=["recording", "source", "band", "measure", "value"])
    asked = {"locked": "tones", "permutations": 200, "seed": seed}
    table = compare_measures(measures, pd.DataFrame({"recording": list(maps)}), **asked)

    comparison = Comparison(**asked)
    design = design_of(comparison, [{"recording": n, "subject": n, "session": ""} for n in maps])
    stored = SimpleNamespace(
        dataset={"peak_ratio": maps["0"]["peak_ratio"].values[None, None]},
        each_of=lambda name, _, recordings: (maps[r][name].values for r in recordings),
    )
    ratios = subject_ratios(design, stored, ["Cz"]) - 1
    tested = compare_histogram(
        ratios, design.contrasts[0], Resamples(design, comparison), False, comparison
    )
    return (table.family_p <= 0.05).any(), (tested.maps["cluster_p"] <= 0.05).any()
