import os
import shutil
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import tfpeaks
from tfpeaks.demo.simulate import Rhythm, simulate_night

matplotlib.use("agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The slow files first, so that the workers finish together."""
    items.sort(key=lambda item: item.path.parent.name != "workflow")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"no test may skip in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def rscript():
    if shutil.which("Rscript") is None:
        pytest.skip("R is not installed")


@pytest.fixture(scope="session")
def reference():
    folder = os.environ.get("TFPEAKS_REFERENCE_DATA")
    if not folder:
        pytest.skip("TFPEAKS_REFERENCE_DATA is not set: see docs/development.md")
    assert Path(folder, "dynamo-example", "eeg.csv").is_file(), f"no reference data in {folder}"
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def example(reference):
    """The folder of DYNAM-O's example recording."""
    return reference / "dynamo-example"


@pytest.fixture(scope="session")
def eeg(example):
    data = np.loadtxt(example / "eeg.csv")
    data.flags.writeable = False
    return data


@pytest.fixture(scope="session")
def stages(example):
    return tfpeaks.read_hypnogram(example / "stages.csv", stage_codes="dynamo")


@pytest.fixture(scope="session")
def nap():
    """Twelve simulated minutes with fast spindles."""
    night = simulate_night([Rhythm(13.5, 0.0, {"N2": 9, "N3": 7})], minutes=12, sfreq=100, seed=1)
    night.data.flags.writeable = False
    return night


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    from matplotlib import pyplot

    pyplot.close("all")


@pytest.fixture
def saved(tmp_path):
    """Write text or bytes to a file, and give its path."""

    def save(content, name="file"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium, which may reach nothing but this machine."""
    from playwright.sync_api import sync_playwright

    program = (
        shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    )
    if program is None:
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        rules = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1"
        yield playwright.chromium.launch(executable_path=program, args=[rules, "--disable-quic"])
