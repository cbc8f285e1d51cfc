"""The detectors beside YASA: agreement with the first DREAMS scorer, and speed on the night."""

import warnings
from functools import partial

import pandas as pd
import yasa

import tfpeaks
from common import (
    SFREQ,
    Detector,
    against_dreams,
    cpu_seconds,
    print_table,
    the_night,
    yardstick,
)
from tfpeaks.core.arrays import Floats
from tfpeaks.methods.detectors.options import SPINDLES
from tfpeaks.methods.detectors.registry import METHODS


def by_yasa(data: Floats) -> pd.DataFrame:
    found = yasa.spindles_detect(data, SFREQ, verbose="critical")
    table = pd.DataFrame(columns=["Start", "Duration"]) if found is None else found.summary()
    return table.rename(columns={"Start": "onset", "Duration": "duration"})


def main() -> None:
    warnings.simplefilter("ignore")
    night = the_night().data
    y = yardstick(night)
    classic = {name: model for name, model in METHODS.items() if name not in ("cnn", "learned")}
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
