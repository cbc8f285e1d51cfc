"""Runs `tfpeaks` in a fork of a process that has imported everything.

Importing takes longer than a small study does. The tests of installation, of use as a module and
of the cluster start the real program instead, and so they also draw the figures at full size.
Here every figure is composed, but is rendered only where a test asks for that.
"""

import gc
import io
import os
import resource
import socket
import sys

from tfpeaks.engine.running import warm

os.environ.update(warm.ONE_THREAD)

import matplotlib
import numpy as np
from PIL import Image
from snakemake.cli import get_argument_parser

import tfpeaks
from tfpeaks.cli import main
from tfpeaks.core.code_digest import PACKAGE, sources_of
from tfpeaks.engine.planning import opening, step_code
from tfpeaks.plots.style import house_style

for package in (
    "engine.planning",
    "engine.running",
    "engine.adapters",
    "pipeline.steps",
    "measures",
):
    for name in step_code.names_in(package):
        __import__(f"tfpeaks.{package}.{name}")
for path in PACKAGE.glob("engine/adapters/*.py"):  # reads the library's source, once
    sources_of(path)
get_argument_parser()
noise = np.random.default_rng(0).normal(0, 20, 4000)
tfpeaks.find_peaks(noise, 100)  # loads the kernels
tfpeaks.detect_events(noise, 100, "sigma_peaks")
matplotlib.rcParams["savefig.dpi"] = 40
with house_style():  # loads the fonts and the PNG writer
    figure = matplotlib.figure.Figure(layout="constrained")
    figure.colorbar(figure.subplots().imshow(noise.reshape(40, 100)), label="µV")
    figure.savefig(io.BytesIO())
gc.freeze()


def fork_warm_process(folder):
    """What `start_warm_process` does, but by a fork, and so before Snakemake has threads."""
    address, (lifeline, held) = f"tfpeaks-{os.urandom(16).hex()}", os.pipe()
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(f"\0{address}")
        listener.listen()
        if os.fork() == 0:
            try:
                os.close(held)
                os.chdir(folder)
                sys.stdin = os.fdopen(lifeline)
                warm.serve(listener)
            finally:
                os._exit(0)
    os.environ[warm.ADDRESS] = address
    opening.start_warm_process = lambda: None


def save_blank(figure, target, **options):
    """Stands in for `Figure.savefig`, which takes most of a small study's time."""
    Image.new("1", (1, 1)).save(target, "png")


def run(arguments, cwd, output, largest_file, renders):
    if not renders:
        matplotlib.figure.Figure.savefig = save_blank
    os.setsid()
    os.chdir(cwd)
    descriptor = os.open(output, os.O_WRONLY | os.O_APPEND)
    for stream in (sys.stdout, sys.stderr):
        os.dup2(descriptor, stream.fileno())
        stream.reconfigure(line_buffering=True)
    if largest_file:
        resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))
    if arguments[0] == "run" and os.path.isdir(arguments[1]) and sys.platform == "linux":
        fork_warm_process(arguments[1])
    main(arguments, prog_name="tfpeaks")
