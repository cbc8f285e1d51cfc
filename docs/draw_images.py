"""Draw the manual's pictures from simulated data, and fill in what its recipes print.

It needs Chromium, R and the extras `test` and `review`, and takes some ten minutes.
"""

import importlib
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import sync_playwright

from tfpeaks import Signal, analyze
from tfpeaks.demo.heart import beat_times, heartbeats
from tfpeaks.demo.simulate import Rhythm, simulate_night, write_edf

DOCS = Path(__file__).parent
sys.path.append(str(DOCS.parent / "tests"))  # whose helpers follow the recipes and drive the viewer
RECIPES, VIEWER = map(importlib.import_module, ("recipes", "viewer"))
RHYTHMS = [Rhythm(14, 0, {"N1": 2, "N2": 11, "N3": 8}), Rhythm(9, 3.1, {"N2": 4, "N3": 10}, 13)]


def tfpeaks(*arguments: object) -> None:
    subprocess.run([sys.executable, "-m", "tfpeaks", *map(str, arguments)], check=True)


def keep_picture(source: Path, target: Path) -> None:
    """Copy a picture, at most 900 pixels wide."""
    with Image.open(source) as image:
        image.thumbnail((900, 3000))
        image.save(target)


def follow_recipes(titles: list[str], home: Path) -> None:
    """Put each recipe's output into its page, and keep the pictures that it saves."""
    for title in titles:
        section = RECIPES.SECTIONS[title]
        shown = f"```text\n{RECIPES.block(title, 'text')}```"
        printed = f"```text\n{RECIPES.printed_by(title, home, env={})}```"
        page = RECIPES.PAGE.read_text().replace(section, section.replace(shown, printed))
        RECIPES.PAGE.write_text(page)
        (name,) = re.findall(r"images/([\w.]+)", section)
        source = next(home.rglob("summary.png")) if title == RECIPES.BIDS else home / name
        keep_picture(source, DOCS / "images" / name)


def recipes(scratch: Path) -> None:
    for name, make, titles in [
        ("sleepers", RECIPES.make_sleepers, RECIPES.OF_SLEEPERS),
        ("heads", RECIPES.make_heads, [RECIPES.HIGH_DENSITY]),
    ]:
        tfpeaks("run", make(scratch / name / "my-study").folder)
        follow_recipes(titles, scratch / name)
    RECIPES.make_bids(scratch / "bids/bids")
    follow_recipes([RECIPES.BIDS], scratch / "bids")


def tutorial(images: Path, study: Path) -> None:
    """Run the demo with the tutorial's config. The tutorial quotes its report's first finding."""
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
        keep_picture(results / f"{name}.png", images / f"{Path(name).name}.png")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.set_viewport_size({"width": 1020, "height": 600})
        page.goto((results / "report.html").as_uri())
        page.set_viewport_size({"width": 1020, "height": page.evaluate("cohort.offsetTop")})
        page.screenshot(path=images / "report.png")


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
        VIEWER.serving(study, "simulated", "--scorer", "a script") as address,
    ):
        tab = VIEWER.Tab(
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
    with tempfile.TemporaryDirectory() as scratch:
        recipes(Path(scratch))
