"""Draw the manual's pictures from simulated data. Needs Chromium, Playwright and Bokeh."""

import re
import runpy
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from PIL import Image
from playwright.sync_api import sync_playwright

from tfpeaks import Signal, analyze
from tfpeaks.demo.heart import beat_times, heartbeats
from tfpeaks.demo.simulate import Rhythm, simulate_night, write_edf

DOCS = Path(__file__).parent
VIEWER = runpy.run_path(str(DOCS.parent / "tests/viewer.py"))
RHYTHMS = [Rhythm(14, 0, {"N1": 2, "N2": 11, "N3": 8}), Rhythm(9, 3.1, {"N2": 4, "N3": 10}, 13)]


def tfpeaks(*arguments: object) -> None:
    subprocess.run([sys.executable, "-m", "tfpeaks", *map(str, arguments)], check=True)


def tutorial(images: Path, study: Path) -> None:
    """The demo, with the tutorial's config."""
    tfpeaks("init", study)
    (config,) = re.findall(r"(?ms)^```yaml\n(.*?)^```", (DOCS / "tutorial.md").read_text())
    (study / "config/config.yaml").write_text(config)
    tfpeaks("run", study, "--config", "jobs=per_recording")
    results = study / "results"
    for name in (
        "group/histograms",
        "group/clear_histograms",
        "recordings/control1_night1/C3-M2/summary",
    ):
        with Image.open(results / f"{name}.png") as image:
            image.resize((900, 900 * image.height // image.width)).save(
                images / f"{Path(name).name}.png"
            )
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.set_viewport_size({"width": 1020, "height": 600})
        page.goto((results / "report.html").as_uri())
        page.set_viewport_size({"width": 1020, "height": page.evaluate("cohort.offsetTop")})
        page.screenshot(path=images / "report.png")
    tests = pd.read_csv(results / "group/comparisons/patients_measures.tsv", sep="\t")
    print("For the tutorial's sentence:", tests.query("family == 'primary'").iloc[0], sep="\n")


def cleaning(path: Path) -> None:
    night = simulate_night(RHYTHMS, minutes=30, sfreq=100, seed=0, exponent=2)
    times = beat_times(1800, 62, np.random.default_rng(0))
    line = 2 * np.sin(2 * np.pi * 22 * np.arange(len(night.data)) / 100)
    data = night.data + 50 * heartbeats(times, len(night.data), 100) + line
    analyze(Signal(data, 100, "Simulated EEG")).plot_cleaning().savefig(path, dpi=115)


def viewer(path: Path, study: Path) -> None:
    night = simulate_night(RHYTHMS, minutes=30, sfreq=100, seed=0)
    write_edf(study / "a.edf", night, "C3-M2")
    night.hypnogram.to_frame().to_csv(study / "a.csv", index=False)
    (study / "config").mkdir()
    (study / "config/config.yaml").touch()
    (study / "config/recordings.tsv").write_text("recording,eeg,hypnogram\nsimulated,a.edf,a.csv")
    target = "results/recordings/simulated/C3-M2/agreement.tsv"
    tfpeaks("run", study, target, target.replace("agreement", "peaks"))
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
    cleaning(DOCS / "images/cleaning.png")
    with tempfile.TemporaryDirectory() as scratch:
        tutorial(DOCS / "images", Path(scratch))
    with tempfile.TemporaryDirectory() as scratch:
        viewer(DOCS / "images/review.png", Path(scratch))
