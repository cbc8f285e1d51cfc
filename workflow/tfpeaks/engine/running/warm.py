"""Warm starts. Importing SciPy, numba and matplotlib takes longer than most steps do.

So for a local run or a cluster job on Linux, one *warm process* imports them once:

1. Snakemake calls `start_warm_process`, which runs `serve` in a new process.
2. Each job's script calls `run_in_warm_process`, which sends the job over a socket and waits.
3. The warm process imports what the job needs, unless it has already, and forks.
4. The fork runs the job, and answers whether it went well.

Every job is thus still a process of its own, with nothing left over from other jobs. Where there is
no warm process (under conda, on other systems) a job imports for itself, and gives the same result.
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

from tfpeaks.engine.running.job import Job

ADDRESS = "TFPEAKS_WARM_START"  # in the environment; set it to `off` to do without
SUCCEEDED, FAILED = b"0", b"1"
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}


def start_warm_process() -> None:
    """Start the warm process, which ends when this process does, however that ends."""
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


def run_in_warm_process(description: str) -> bool | None:
    """Return whether the job went well, or None if there is no warm process to run it."""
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
    """Start a fork for each job that is sent, until Snakemake's end closes standard input."""
    while True:
        readable, _, _ = select.select([sys.stdin, listener], [], [])
        if sys.stdin in readable:
            break
        connection, _ = listener.accept()
        with connection, suppress(ValueError, OSError):  # a script that died while it sent
            if _is_same_user(connection):
                _fork_for_job(connection, listener)
        _collect_finished(os.WNOHANG)
    _collect_finished(0)


def _fork_for_job(connection: socket.socket, listener: socket.socket) -> None:
    with connection.makefile("rb") as request:
        job = Job.from_json(request.readline())
    with suppress(Exception):  # the fork will meet the same error, and report it
        job.import_adapter()
        if kernels := sys.modules.get("tfpeaks.core.kernel"):  # unless no job has needed numba
            kernels.prepare_loading()
    gc.freeze()  # or the fork's garbage collections would copy all that was imported
    if os.fork() == 0:
        listener.close()
        _run_forked(job, connection)


def _run_forked(job: Job, connection: socket.socket) -> NoReturn:
    """Run the job and answer. If the job's script or Snakemake is killed, end with it."""

    def end_with_script() -> None:
        # Neither is ever written to again, so each becomes readable only by being closed.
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
