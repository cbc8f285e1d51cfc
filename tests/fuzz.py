"""Fuzz one of our parsers with atheris: `python tests/fuzz.py edf FOLDER -max_total_time=600`.

The only allowed outcomes are a result and an InputError. Each new kind of exception is printed, and
its input saved in FOLDER. A crash, a wait of ten seconds or 2 GB of memory ends the run, and libFuzzer
saves that input there too.
"""

import io
import resource
import sys
import traceback
import warnings
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import atheris
import numpy as np
import scipy.io

with atheris.instrument_imports(include=["tfpeaks"]):
    from tfpeaks.core.errors import InputError
    from tfpeaks.core.signal import Beginning
    from tfpeaks.readers.scoring.align import align
    from tfpeaks.readers.scoring.events import read_marks
    from tfpeaks.readers.scoring.stages import read_hypnogram
    from tfpeaks.readers.signals.reader import read_signal

from edf_files import edf_bytes, notes, signal
from scoring_samples import FORMATS, WONAMBI

BEGINNING = Beginning(datetime(2024, 5, 30, 22, 30))


def matlab(compressed=False, **variables):
    scipy.io.savemat(buffer := io.BytesIO(), variables, do_compression=compressed)
    return buffer.getvalue()


def matlab_seeds():
    values, pieces = np.arange(40.0), np.empty(2, object)
    pieces[0], pieces[1] = values[None, :20] / 100, values[None, 20:] / 100
    trials = {"trial": pieces, "time": pieces, "fsample": 100.0, "sampleinfo": [[1, 20], [41, 60]]}
    fields = [(field, "O") for field in ("type", "latency", "duration")]
    events = np.array([("N2", 1.0, 3000.0), ("BAD", 5.0, 5.0)], fields)
    return [
        matlab(data=values, Fs=100, t=values / 100, stage_vals=[1, 2], stage_times=[0, 30]),
        matlab(True, data=values, Fs=100),
        matlab(data=trials | {"label": np.array(["Cz"], object)}),
        matlab(EEG={"data": values, "srate": 100, "event": events}),
    ]


def as_signal(path):
    for channel, sfreq in (None, None), ("Cz", 1):
        with suppress(InputError):
            read_signal(path, channel, sfreq)


def as_scoring(path):
    with suppress(InputError):
        align(read_hypnogram(path, "aasm"), 150, BEGINNING)
    with suppress(InputError):
        read_marks(path, 150, BEGINNING)


NOTES = notes((0, 30, "W"), (30, 30, "N2"), (1, 1, "BAD_x@@Cz"), (2, 1, "Bad Data SpO2"))
TARGETS = {
    "edf": (
        [
            edf_bytes([signal("Cz", 4), signal("M1", 4)]),
            edf_bytes([signal("Cz", 4)], times=[0, 1, 5, 6], notes=NOTES, kind="EDF+D"),
        ],
        [as_signal, as_scoring],
    ),
    "mat": (matlab_seeds(), [as_signal, as_scoring]),
    "text": (
        [
            b"time,Cz\n0,1.5\n1,2.5\n2,3.5\n6,1\n7,NaN\n",
            b"Cz;M1\r\n1,5;2\r\n-3,25;4\r\n",
            b"[Cz]\n1.5\n-2e1\n3\n",
            b"Time\tCz\tEvent\n2024-05-30 22:30:00.0\t1\t\n2024-05-30 22:30:01.0\t2\tgo\n",
        ],
        [as_signal],
    ),
    "scoring": ([*FORMATS.values(), WONAMBI], [as_scoring]),
}


def main(target, folder, *options):
    (seeds, readers), folder, seen = TARGETS[target], Path(folder), set()
    (folder / target).mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds):
        (folder / target / str(number)).write_bytes(
            seed if isinstance(seed, bytes) else seed.encode()
        )
    path = folder / f"current.{target}"

    def try_one(content):
        path.write_bytes(content)
        for read in readers:
            try:
                read(path)
            except Exception as error:
                frames = traceback.extract_tb(error.__traceback__)
                last = [frame for frame in frames if "tfpeaks" in frame.filename][-1]
                kind = f"{type(error).__name__}-{Path(last.filename).stem}-{last.lineno}"
                if kind not in seen:
                    seen.add(kind)
                    (folder / f"{kind}.{target}").write_bytes(content)
                    print("FOUND", kind, error, flush=True)

    warnings.simplefilter("ignore")
    resource.setrlimit(resource.RLIMIT_AS, (4 * 2**30, 4 * 2**30))
    limits = ["-timeout=10", "-rss_limit_mb=2048", f"-artifact_prefix={folder}/"]
    atheris.Setup([sys.argv[0], str(folder / target), *limits, *options], try_one)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
