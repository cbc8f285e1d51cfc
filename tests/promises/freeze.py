"""Keep what this version writes and promises: `PYTHONPATH=tests python tests/promises/freeze.py NAME`.

Run it once for each release. What it has written is never edited afterwards.
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

import tfpeaks
from public_surface import interface, outputs
from signals import noise, with_bursts
from studies import StudyFolder
from tfpeaks.results.mark_files import Mark, change_marks

TINY_NETWORK = {"filters": [4, 8], "kernels_ms": [32, 128], "dense": [8], "narrow": False}
BRIEF_TRAINING = {"percentile": 90, "min_positives": 10, "min_updates": 150, "learning_rate": 0.01}
CONFIG = {
    "peaks": {"outlines": True},
    "histograms": {"frequency_step": 3, "so_power_step": 5, "so_phase_bins": 6, "min_minutes": 0.1},
    "detectors": {
        "sigma_peaks": {"tf_properties": True},
        "aasm_massimini2004": {},
        "cnn": TINY_NETWORK | BRIEF_TRAINING | {"stages": ["N1", "N2", "N3", "REM", "W"]},
    },
    "comparisons": {"nights": {"sessions": ["second", "first"]}},
    "locked": {"on_slow_waves": {"to": "aasm_massimini2004", "response": [-1.2, 1.2]}},
    "keep_intermediates": True,
}
MARKS = [
    Mark(0.0, 60.0, None, None, "reviewed"),
    Mark(31.25, 1.5, 11.0, 15.5, "spindle"),
    Mark(70.0, 2.0, 0.5, 30.0, "artifact"),
    Mark(80.0, 1.0, 4.0, 8.0, "=thêta?"),
]
# Promised by name and columns, but too large to keep.
BULKY = "*.png", "*.html", "logs", "spectrogram.nc", "outlines.nc", "basins.nc", "merged.nc", "trimmed.nc"  # fmt: skip


def freeze_learned(folder):
    data, centres = with_bursts(noise(1, 5))
    marks = {"onset": centres - 0.4, "duration": 0 * centres + 0.8}
    example = {"data": data, "sfreq": 100, "marks": marks, "reviewed": [(0, 300)]}
    tfpeaks.learn_detector([example], folder / "learned.json")
    night = tfpeaks.read_signal(folder / "study/first.edf").data
    events = tfpeaks.detect_events(night, 100, "learned", model=folder / "learned.json")
    events[["onset", "duration", "probability"]].to_csv(folder / "learned.csv", index=False)


def freeze(folder):
    with tempfile.TemporaryDirectory() as scratch:
        study = StudyFolder(Path(scratch), **CONFIG)
        for seed, session in enumerate(["first", "second"]):
            who = {"subject": "simulated", "session": session, "group": "all", "age": 30 + seed}
            study.add_night(session, minutes=2, seed=seed, **who)
        change_marks(study.folder / "marks/first/Cz/simulated.tsv", [], MARKS)
        study.run()
        shutil.copytree(scratch, folder / "study", ignore=shutil.ignore_patterns(".*", *BULKY))
        for name, lines in {"interface": interface(), "outputs": outputs(study.results)}.items():
            (folder / f"{name}.txt").write_text("".join(f"{line}\n" for line in lines))
    freeze_learned(folder)
    (folder / "marks.json").write_text(json.dumps(MARKS) + "\n")


if __name__ == "__main__":
    freeze(Path(__file__).with_name(sys.argv[1]))
