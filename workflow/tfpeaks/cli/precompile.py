"""Fill the cache of compiled kernels while the user fills in the sheet."""

import subprocess
import sys
from contextlib import suppress


def compile_in_background() -> None:
    """Start a process that compiles the kernels, and return at once.

    The process ends by itself: in some seconds if all is compiled, and else within about a minute.
    """
    quiet = subprocess.DEVNULL
    with suppress(OSError):  # the first run will compile
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__], stdin=quiet, stdout=quiet, stderr=quiet
        )
        process.returncode = 0  # or Python would warn that the process outlives this command


def _call_every_kernel() -> None:
    import numpy as np

    from tfpeaks.api.cleaning import clean_signal
    from tfpeaks.api.detect import detect_events
    from tfpeaks.api.peaks import find_peaks
    from tfpeaks.core.signal import Signal

    noise = np.random.default_rng(0).normal(0, 20, 3000)
    beats = np.tile(100 * np.eye(80)[40], 100) + np.resize(noise, 8000)
    clean_signal(Signal(beats + 20 * np.sin(1.4 * np.arange(8000)), 100))
    find_peaks(noise, 100)
    detect_events(noise, 100, "sigma_peaks")
    find_peaks(noise, 100, "two_pass")


if __name__ == "__main__":
    _call_every_kernel()
