"""The detectors beside YASA: agreement with the first DREAMS scorer, and speed on the night."""

import warnings
from collections.abc import Callable
from fractions import Fraction
from functools import partial

import pandas as pd
import yasa

import tfpeaks
from common import SFREQ, cpu_seconds, print_table, reference, the_night, yardstick
from tfpeaks.arrays import Floats
from tfpeaks.detectors.options import SPINDLES
from tfpeaks.detectors.registry import METHODS
from tfpeaks.io.scoring.events import read_marks
from tfpeaks.preprocess.resample import resample

EXCERPTS = {2: 200, 3: 50, 5: 200, 7: 200}  # and their rates
SCORED = (0, 1000)  # seconds that the first scorer marked
Detector = Callable[[Floats], pd.DataFrame]


def against_dreams(detect: Detector) -> tuple[float, float, float]:
    """Pooled precision, recall and F1; detecting on each whole excerpt at 100 Hz."""
    folder, counts = reference() / "dreams", []
    for number, rate in EXCERPTS.items():
        data = tfpeaks.read_signal(folder / f"excerpt{number}.txt", sfreq=rate).data
        spans = read_marks(folder / f"Visual_scoring1_excerpt{number}.txt").spans
        marks = pd.DataFrame({"onset": spans[:, 0], "duration": spans[:, 1] - spans[:, 0]})
        counts.append(
            tfpeaks.compare_events(detect(resample(data, Fraction(SFREQ, rate))), marks, SCORED)
        )
    found, marked, matches = pd.DataFrame(counts)[["events", "reference_events", "matches"]].sum()
    return matches / found, matches / marked, 2 * matches / (found + marked)


def by_yasa(data: Floats) -> pd.DataFrame:
    found = yasa.spindles_detect(data, SFREQ, verbose="critical")
    table = pd.DataFrame(columns=["Start", "Duration"]) if found is None else found.summary()
    return table.rename(columns={"Start": "onset", "Duration": "duration"})


def main() -> None:
    warnings.simplefilter("ignore")
    night = the_night().data
    y = yardstick(night)
    classic = {name: model for name, model in METHODS.items() if name != "cnn"}
    detectors: dict[str, tuple[Detector, bool]] = {
        f"`{name}`": (
            partial(tfpeaks.detect_events, sfreq=SFREQ, method=name),
            model.finds == SPINDLES,
        )
        for name, model in classic.items()
    }
    detectors[f"YASA {yasa.__version__}, spindles"] = by_yasa, True
    detectors[f"YASA {yasa.__version__}, slow waves"] = partial(yasa.sw_detect, sf=SFREQ), False
    rows = []
    for name, (detect, finds_spindles) in detectors.items():
        detect(night[:60_000])  # imports and compiles
        scores = against_dreams(detect) if finds_spindles else ("", "", "")
        rows.append((name, *scores, cpu_seconds(partial(detect, night)) / y))
    print_table(["Method", "Precision", "Recall", "F1", "The night, in Y"], rows)


if __name__ == "__main__":
    main()
