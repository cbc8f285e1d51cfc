"""Draw the manual's pictures from simulated data. Needs Chromium, Playwright and Bokeh."""

import runpy
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import tfpeaks
from tfpeaks.demo.simulate import Rhythm, simulate_night, write_edf

DOCS = Path(__file__).parent
VIEWER = runpy.run_path(str(DOCS.parent / "tests/viewer.py"))
RHYTHMS = [Rhythm(14, 0, {"N1": 2, "N2": 11, "N3": 8}), Rhythm(9, 3.1, {"N2": 4, "N3": 10}, 13)]


def summary(path: Path) -> None:
    night = simulate_night(RHYTHMS, minutes=270, sfreq=100, seed=0)
    signal = tfpeaks.Signal(night.data, night.sfreq, "A simulated night")
    tfpeaks.analyze(signal, night.hypnogram, threads=2).plot().savefig(path, dpi=100)


def viewer(path: Path, study: Path) -> None:
    night = simulate_night(RHYTHMS, minutes=30, sfreq=100, seed=0)
    write_edf(study / "a.edf", night, "C3-M2")
    night.hypnogram.to_frame().to_csv(study / "a.csv", index=False)
    (study / "config").mkdir()
    (study / "config/config.yaml").touch()
    (study / "config/recordings.tsv").write_text("recording,eeg,hypnogram\nsimulated,a.edf,a.csv")
    target = "results/recordings/simulated/C3-M2/agreement.tsv"
    subprocess.run([sys.executable, "-m", "tfpeaks", "run", study, target], check=True)
    with (
        sync_playwright() as playwright,
        VIEWER["serving"](study, "simulated", "--scorer", "a script") as address,
    ):
        tab = VIEWER["Tab"](
            playwright.chromium.launch(executable_path=shutil.which("chromium")), address
        )
        tab.page.get_by_label("Go to").fill("300")
        tab.press("Enter", "300.0 to")
        tab.press("r", "330.0 to")
        times = night.bursts["time"][night.bursts["frequency"] > 12]
        for count, time in enumerate(times[times > 331][:2], start=1):
            tab.drag((time - 0.7, 11), (time + 0.7, 17))
            tab.wait_for(f"{count} marks")
        tab.page.mouse.move(0, 0)
        tab.page.screenshot(path=path)


if __name__ == "__main__":
    summary(DOCS / "images/summary.png")
    with tempfile.TemporaryDirectory() as scratch:
        viewer(DOCS / "images/review.png", Path(scratch))
