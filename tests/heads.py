"""Simulated recordings with many electrodes, whose neighbours share their EEG."""

from functools import cache

import numpy as np
import pandas as pd

from bursts import background, random_times, with_spindles
from edf_files import edf_bytes, signal
from tfpeaks.readers.positions import positions_of

TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()  # noqa: SIM905
PARIETAL = ["P3", "Pz", "P4"]


@cache
def mixing(labels=tuple(TEN_TWENTY)):
    """[electrode, source]: each electrode picks up its neighbours' sources too."""
    places = np.array(list(positions_of(labels).values()))
    weights = np.exp(-(np.arccos(np.clip(places @ places.T, -1, 1)) ** 2) / 0.3)
    return weights / np.linalg.norm(weights, axis=1, keepdims=True)


def head(seconds, seed, labels=TEN_TWENTY, rates=None, shared=0.0):
    """Each electrode's µV. It has spindles of its own, 6 a minute unless `rates` says otherwise.

    `shared` more a minute are in all electrodes at once.
    """
    random = np.random.default_rng(seed)
    sources = [background(seconds, random) for _ in labels]
    everywhere = random_times(np.full(seconds, shared), random, dead=2)
    electrodes = {}
    for label, data in zip(labels, mixing(tuple(labels)) @ sources, strict=True):
        own = random_times(np.full(seconds, (rates or {}).get(label, 6)), random, dead=2)
        electrodes[label] = with_spindles(data, np.append(own, everywhere))
    return electrodes


def edf_of(electrodes, **options):
    signals = [signal(label, digital=np.rint(10 * data)) for label, data in electrodes.items()]
    return edf_bytes(signals, records=len(next(iter(electrodes.values()))) // 100, **options)


def cohort_of_measures(seed, subjects=24, measures=5, deficit=0.0):
    """A long table and its sheet. People differ as wholes, and neighbouring sites go together."""
    random = np.random.default_rng(seed)
    sheet = pd.DataFrame(
        {"recording": range(subjects), "group": ["patient", "control"] * (subjects // 2)}
    )
    values = random.normal(size=(subjects, measures, len(TEN_TWENTY))) @ mixing().T
    values += random.normal(0, 0.7, (subjects, measures, 1))
    values[::2, 0] -= deficit * np.isin(TEN_TWENTY, PARIETAL)
    values[random.integers(subjects), :, random.integers(len(TEN_TWENTY))] = np.nan  # a bad channel
    names = [sheet.recording, [f"m{n}" for n in range(measures)], TEN_TWENTY]
    table = pd.MultiIndex.from_product(names, names=["recording", "measure", "channel"]).to_frame(
        index=False
    )
    return table.assign(value=np.exp(0.3 * values).ravel()), sheet
