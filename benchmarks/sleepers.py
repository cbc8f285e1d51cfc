"""How well the truth is recovered in simulated sleepers who differ as real ones do."""

import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd

import tfpeaks
from common import SFREQ, of_the_tests, print_table
from tfpeaks.api.analysis import Analysis
from tfpeaks.demo.people import Person, draw_person, night_of
from tfpeaks.demo.simulate import Night

MATCHING, HEARTS = of_the_tests("matching"), of_the_tests("hearts")
PEOPLE = [draw_person(np.random.default_rng(seed)) for seed in range(20)]
MINUTES = 120
BETWEEN_THE_RHYTHMS = 11.3  # Hz


def analysed(night: Night) -> Analysis:
    """Return the results of a simulated night."""
    return tfpeaks.analyze(tfpeaks.Signal(night.data, night.sfreq), night.hypnogram, threads=2)


def recovery(person: Person, seed: int) -> Iterator[dict[str, object]]:
    """Yield, for each of a night's two rhythms, the errors of its peaks and of its mode."""
    night = night_of(person, MINUTES, SFREQ, seed)
    result, bursts = analysed(night), pd.DataFrame(night.bursts)
    bouts = night.hypnogram.to_frame()
    minutes = bouts["duration"][bouts["stage"] != "W"].sum() / 60
    for is_fast, truth in bursts.groupby(bursts["frequency"] > BETWEEN_THE_RHYTHMS):
        ours, true = MATCHING.matched_peaks(result.peaks, truth, seconds=0.3, hertz=1)
        peaks, planted = result.peaks.iloc[ours], truth.iloc[true].set_axis(ours)
        turns = np.exp(1j * (peaks["so_phase"] - planted["so_phase"]))
        refined = (peaks["refined_frequency"] - planted["frequency"])[peaks["clear"]]
        frequency, phase = truth["frequency"].mean(), np.exp(1j * truth["so_phase"]).sum()
        modes = result.modes[(result.modes["frequency"] - frequency).abs() < 1]
        yield {
            "rhythm": "fast" if is_fast else "slow",
            "Bursts found as peaks, %": 100 * len(peaks) / len(truth),
            "As clear peaks, %": 100 * peaks["clear"].sum() / len(truth),
            "Error in time, ms": 1000 * (peaks["time"] - planted["time"]).mean(),
            "In `frequency`, Hz": (peaks["frequency"] - planted["frequency"]).mean(),
            "In phase, °": np.degrees(np.angle(turns.mean())),
            "In the clear peaks' `refined_frequency`, Hz": refined.mean(),
            "Its SD, Hz": refined.std(),
            "Modes within 1 Hz": len(modes),
            "Modes in all": len(result.modes),
            "Error of the mode, Hz": modes["frequency"].mean() - frequency,
            "Its rate, % of the bursts": 100 * modes["rate"].sum() * minutes / len(truth),
            "Error of its phase, rad": np.angle(np.exp(1j * modes["so_phase"]).sum() / phase),
        }


def peaks_and_modes() -> None:
    """Print the median and the range over the sleepers."""
    rows = [row for seed, person in enumerate(PEOPLE) for row in recovery(person, seed)]
    summary = pd.DataFrame(rows).groupby("rhythm").agg(_median_and_range)
    print_table(["Median (range)", *summary.index], summary.T.reset_index().to_numpy().tolist())


def _median_and_range(values: pd.Series) -> str:
    return f"{values.median():.2f} ({values.min():.2f} to {values.max():.2f})"


def cleaning() -> None:
    """Print what is taken from sleepers without a heartbeat, and left in those with one."""
    rows = []
    for microvolts in (0, 20, 40):
        changed, left = 0, []
        for seed, person in enumerate(PEOPLE):
            pure, data = (
                night_of(person._replace(heartbeat=size), 30, SFREQ, seed).data
                for size in (0, microvolts)
            )
            cleaned = tfpeaks.clean_signal(tfpeaks.Signal(data, SFREQ)).data
            changed += not np.array_equal(cleaned, data)
            left.append(HEARTS.decibels_over(cleaned, pure))
        rows.append([microvolts, changed, _median_and_range(pd.Series(left))])
    print_table(["Heartbeat, µV", "Sleepers cleaned", "dB left at 12 to 25 Hz"], rows)


def sampling_rates() -> None:
    """Print how alike the histograms of one night are at 100 Hz and at other rates."""
    at_100, *others = (
        analysed(night_of(PEOPLE[0], 30, sfreq, 0)).histograms
        for sfreq in (100, 128, 200, 256, 500)
    )
    print_table(
        ["Histogram", "Least r"],
        [
            [name, min(MATCHING.histogram_r(other[name], at_100[name]) for other in others)]
            for name in ("so_power_histogram", "so_phase_histogram")
        ],
    )


def detectors() -> None:
    """Print the agreement of some detectors with the fast spindles of three sleepers."""
    scores = []
    for seed, person in enumerate(PEOPLE[:3]):
        night = night_of(person._replace(heartbeat=0, slow_rate=0), 30, SFREQ, seed)
        onsets = night.bursts["time"] - person.seconds / 2
        truth = pd.DataFrame({"onset": onsets, "duration": person.seconds})
        for method in ("cnn", "moelle2011", "sigma_peaks"):
            events = tfpeaks.detect_events(night.data, SFREQ, method)
            scores.append({"method": method, **tfpeaks.compare_events(events, truth)})
    means = pd.DataFrame(scores).groupby("method")[["precision", "recall", "f1"]].mean()
    print_table(["Method", "Precision", "Recall", "F1"], means.reset_index().to_numpy().tolist())


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    peaks_and_modes()
    cleaning()
    sampling_rates()
    detectors()
