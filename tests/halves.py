"""Real recordings cut in halves, of which one is changed. The benchmark on real EEG uses these."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import butter, resample_poly, sosfiltfilt
from scipy.signal.windows import tukey

import tfpeaks
from tfpeaks.core.hypnogram import between
from tfpeaks.demo.heart import beat_times, heartbeats

SPINDLES = "stage == 'sleep' and band == 'fast_sigma'"
PRIMARY = {"measure": "rate", "source": "clear_peaks", "stage": "sleep", "band": "fast_sigma"}


class Half(NamedTuple):
    data: np.ndarray
    sfreq: float
    stages: tfpeaks.Hypnogram

    def analyzed(self, **sections):
        return tfpeaks.analyze(tfpeaks.Signal(self.data, self.sfreq), self.stages, **sections)


def halves_of(signal, stages, most_minutes=np.inf):
    """The first and the second half, in whole epochs."""
    seconds = min(len(signal.data) / signal.sfreq // 60 * 30, 60 * most_minutes)
    samples = round(seconds * signal.sfreq)
    return [
        Half(
            signal.data[place * samples : (place + 1) * samples],
            signal.sfreq,
            between(stages, 0, seconds, -place * seconds),
        )
        for place in (0, 1)
    ]


def unchanged(half, random):
    return half


def with_more_background(half, random, decibels=2):
    """The added noise follows the power law that fits the half's own spectrum."""
    measures = half.analyzed(detectors={}).measures.query("stage == 'sleep'")
    fit = measures.groupby("measure")["value"].first()
    frequencies = np.maximum(np.fft.rfftfreq(len(half.data), 1 / half.sfreq), 2)
    density = 10 ** fit["aperiodic_offset"] / frequencies ** fit["aperiodic_exponent"]
    added = (10 ** (decibels / 10) - 1) * density
    white = np.fft.rfft(random.standard_normal(len(half.data)))
    noise = np.fft.irfft(white * np.sqrt(added * half.sfreq / 2), len(half.data))
    return half._replace(data=half.data + noise)


def with_heartbeats(half, random, microvolts=25):
    times = beat_times(len(half.data) / half.sfreq, random.uniform(50, 80), random)
    return half._replace(
        data=half.data + microvolts * heartbeats(times, len(half.data), half.sfreq)
    )


def with_more_gain(half, random, gain=1.3):
    return half._replace(data=gain * half.data)


def with_a_steeper_slope(half, random, exponent=0.5, pivot=14):
    """A filter tilts all that lies above 2 Hz. What lies at the pivot keeps its size."""
    frequencies = np.maximum(np.fft.rfftfreq(len(half.data), 1 / half.sfreq), 2)
    spectrum = np.fft.rfft(half.data) * (frequencies / pivot) ** (-exponent / 2)
    return half._replace(data=np.fft.irfft(spectrum, len(half.data)))


def at_another_rate(half, random, sfreq=200):
    ratio = Fraction(sfreq, round(half.sfreq))
    return half._replace(data=resample_poly(half.data, *ratio.as_integer_ratio()), sfreq=sfreq)


def clear_spindles(half):
    peaks = half.analyzed().peaks.query("clear and in_histogram and 12 <= frequency < 16")
    return pd.DataFrame({"onset": peaks.time_min, "duration": peaks.duration})


def detected_spindles(half):
    return half.analyzed(detectors={"sigma_peaks": {}}).events["sigma_peaks"]


def with_damped_spindles(half, random, find=clear_spindles, share=1 / 3, left=0.3):
    """In a share of the spindles, only so much of the amplitude at 11 to 17 Hz is left."""
    spindles = find(half)
    damping = np.zeros(len(half.data))
    for spindle in spindles.sample(frac=share, random_state=random).itertuples():
        edges = spindle.onset - 0.25, spindle.onset + spindle.duration + 0.25
        start, stop = np.clip(np.round(np.multiply(edges, half.sfreq)).astype(int), 0, len(damping))
        damping[start:stop] = np.maximum(damping[start:stop], tukey(stop - start, 0.4))
    sigma = sosfiltfilt(butter(4, (11, 17), "bandpass", fs=half.sfreq, output="sos"), half.data)
    return half._replace(data=half.data - (1 - left) * damping * sigma)


def spindle_measures(half, **sections):
    """All that the two counts of the fast spindles need."""
    measures = half.analyzed(detectors={}, **sections).measures.query(SPINDLES)
    return measures.query("source in ('background', 'peak_sizes') or measure == 'rate'")


def one_draw(before, after, seed):
    """The tested rate of clear spindles, when a random half of each person has the change.

    `before` and `after` hold the measures of each person's two halves.
    """
    changed_halves = np.random.default_rng(seed).integers(2, size=len(before))
    rows, measures = [], []
    for person, half in enumerate(changed_halves):
        for session, table in ("changed", after[person][half]), ("not", before[person][1 - half]):
            rows.append((f"{person} {session}", str(person), session))
            measures.append(table.assign(recording=rows[-1][0]))
    sheet = pd.DataFrame(rows, columns=["recording", "subject", "session"])
    asked = {"sessions": ["changed", "not"], "measures": [PRIMARY], "permutations": 20}
    return tfpeaks.compare_measures(pd.concat(measures), sheet, **asked).iloc[0]
