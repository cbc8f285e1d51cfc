"""Warm starts. Importing SciPy, numba and matplotlib takes longer than most steps do.

So for a local run or a cluster job on Linux, one process imports them once, and every step is a
fork of it: still a process of its own, with nothing left over from other steps. Where that process
is absent (under conda, on other systems) a step imports for itself, and gives the same result.
"""

import atexit
import gc
import os
import select
import socket
import struct
import subprocess
import sys
import threading
from contextlib import suppress
from typing import NoReturn

from tfpeaks.engine.job import Job

ADDRESS = "TFPEAKS_WARM_START"  # in the environment; set it to `off` to do without
SUCCEEDED, FAILED = b"0", b"1"
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}


def start_warm_process() -> None:
    """It ends when this process does, however that ends."""
    if sys.platform != "linux" or os.environ.get(ADDRESS) == "off":
        return
    name = f"tfpeaks-{os.urandom(16).hex()}"
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        listener.bind(f"\0{name}")  # abstract: no file is left behind
        listener.listen(socket.SOMAXCONN)
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(listener.fileno())],
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            env=os.environ | ONE_THREAD,
        )
        atexit.register(process.communicate)
        os.environ[ADDRESS] = name


def run_warm(description: str) -> bool | None:
    """Whether the job went well, or None if there is no warm process to run it."""
    if os.environ.get(ADDRESS, "off") == "off":
        return None
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(f"\0{os.environ[ADDRESS]}")
            if not _is_same_user(connection):
                return None
            connection.sendall(f"{description}\n".encode())
            answer = connection.recv(1)
        except OSError:
            return None
    if not answer:
        cause = "the job was killed, perhaps for lack of memory. Try fewer --cores."
        Job.from_json(description).finish([], cause)
    return answer == SUCCEEDED


def _is_same_user(connection: socket.socket) -> bool:
    credentials = connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12)
    return bool(struct.unpack("iII", credentials)[1] == os.getuid())


def serve(listener: socket.socket) -> None:
    while sys.stdin not in select.select([sys.stdin, listener], [], [])[0]:
        with listener.accept()[0] as connection, suppress(ValueError, OSError):
            if _is_same_user(connection):
                with connection.makefile("rb") as request:
                    job = Job.from_json(request.readline())
                _import_for(job)
                gc.freeze()  # or a fork's collections would copy all that was imported
                if os.fork() == 0:
                    listener.close()
                    _run_forked(job, connection)
        _collect_finished(os.WNOHANG)
    _collect_finished(0)


def _import_for(job: Job) -> None:
    with suppress(Exception):  # the fork will meet the same error, and report it
        job.adapter()
        if kernels := sys.modules.get("tfpeaks.core.kernel"):
            kernels.load_compiler()


def _run_forked(job: Job, connection: socket.socket) -> NoReturn:
    def end_with_script() -> None:  # or with Snakemake, whose end closes standard input
        select.select([connection, sys.stdin], [], [])
        os._exit(1)

    try:
        threading.Thread(target=end_with_script, daemon=True).start()
        connection.sendall(SUCCEEDED if job.run() else FAILED)
    finally:
        os._exit(0)


def _collect_finished(flags: int) -> None:
    with suppress(ChildProcessError):
        while os.waitpid(-1, flags)[0]:
            pass


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        serve(socket.socket(fileno=int(sys.argv[1])))
    os._exit(0)
