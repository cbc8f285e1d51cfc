"""The learned detector on sleepers that it never saw, and automatic stages against people's."""

import tempfile
import warnings
from functools import partial
from pathlib import Path

from sklearn.metrics import cohen_kappa_score

import tfpeaks
from common import (
    EXCERPTS,
    SCORED,
    SFREQ,
    cpu_seconds,
    print_table,
    reference,
    the_night,
    yardstick,
)
from tfpeaks.core.hypnogram import stage_at


def learned(path: Path) -> None:
    folder = reference() / "dreams"
    examples = [
        {
            "data": tfpeaks.read_signal(folder / f"excerpt{number}.txt", sfreq=rate).data,
            "sfreq": rate,
            "marks": tfpeaks.read_annotations(folder / f"Visual_scoring1_excerpt{number}.txt"),
            "reviewed": [SCORED],
        }
        for number, rate in EXCERPTS.items()
    ]
    curve = tfpeaks.learn_detector(examples, path)
    print_table(list(curve.columns), curve.to_numpy().tolist())
    night = the_night().data
    detect = partial(tfpeaks.detect_events, night, SFREQ, "learned", model=path)
    print(
        f"The night takes {min(cpu_seconds(detect) for _ in range(2)) / yardstick(night):.2f} Y\n"
    )


def staged(
    eeg: str, sfreq: float | None, stages: str, codes: str | None, epoch: float = 30
) -> list[object]:
    epochs = tfpeaks.stage_sleep(tfpeaks.read_signal(reference() / eeg, sfreq=sfreq)).epochs
    assert epochs is not None
    human = tfpeaks.read_hypnogram(reference() / stages, codes, epoch_seconds=epoch)
    truth = stage_at(human, epochs["onset"].to_numpy() + 15)
    kappa = cohen_kappa_score(truth[truth != "unscored"], epochs["stage"][truth != "unscored"])
    return [eeg, len(epochs) / 120, kappa, epochs["confidence"].mean()]


def main() -> None:
    warnings.simplefilter("ignore", tfpeaks.InputWarning)
    with tempfile.TemporaryDirectory() as scratch:
        learned(Path(scratch, "model.json"))
    rows = [
        staged("nights/ucddb018.edf", None, "nights/ucddb018.tsv", None),
        staged("dynamo-example/eeg.csv", SFREQ, "dynamo-example/stages.csv", "dynamo"),
        *(
            staged(f"dreams/excerpt{n}.txt", rate, f"dreams/Hypnogram_excerpt{n}.txt", "dreams", 5)
            for n, rate in EXCERPTS.items()
        ),
    ]
    print_table(["Recording", "Hours", "Kappa", "Mean confidence"], rows)


if __name__ == "__main__":
    main()
