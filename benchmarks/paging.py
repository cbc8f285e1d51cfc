"""From the key press to the drawn page, in the viewer on the night, in headless Chromium."""

import runpy
import shutil
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from common import make_study, run_study, the_night, wall_seconds, yardstick

VIEWER = runpy.run_path(str(Path(__file__).parent.parent / "tests/viewer.py"))
PAGES = 40


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        yardstick(the_night().data)
        study = make_study(Path(scratch), the_night())
        run_study(study, "results/recordings/n0/C3/agreement.tsv")
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        with VIEWER["serving"](study, "n0") as address:
            tab = VIEWER["Tab"](browser, address)
            tab.page.get_by_label("Go to").fill("21000")
            tab.press("Enter", "21000.0 to")
            seconds = [
                wall_seconds(partial(tab.press, "ArrowRight", f"{21_000 + 30 * page}.0 to"))
                for page in range(1, PAGES + 1)
            ]
    print(
        f"Paging with outlines on: median {np.median(seconds):.2f} s, slowest {max(seconds):.2f} s"
    )


if __name__ == "__main__":
    main()
