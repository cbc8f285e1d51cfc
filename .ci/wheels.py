"""Check that every pin of the core, `review` and `staging` has a wheel wherever tfpeaks is claimed
to install. It downloads some gigabytes, so run it after changing a pin, not in every CI run."""

import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Iterable
from importlib.metadata import requires, version
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parent.parent
PYTHONS = "3.11", "3.12", "3.13"
LINUX = [f"manylinux_2_{minor}" for minor in range(17, 29)] + ["manylinux2014"]  # from RHEL 8
PLATFORMS = {
    ("linux", "x86_64"): [f"{tag}_x86_64" for tag in LINUX],
    ("linux", "aarch64"): [f"{tag}_aarch64" for tag in LINUX],
    ("darwin", "x86_64"): ["macosx_14_0_x86_64"],
    ("darwin", "arm64"): ["macosx_14_0_arm64"],
}
Pins = dict[str, str]
PURE_SOURCE = {"connection-pool"}  # has no wheel, and needs no compiler


def needed(lines: Iterable[str], there: dict[str, str], pins: Pins, found: set[str]) -> set[str]:
    """These and all that they need in turn, by the metadata of what is installed here."""
    for line in map(Requirement, lines):
        name = canonicalize_name(line.name)
        if line.marker and not line.marker.evaluate(there | {"extra": ""}):
            continue
        if pins[name] not in line.specifier:
            sys.exit(f"{there}: {line} is needed, but {pins[name]} is pinned")
        if name not in found:
            found.add(name)
            own = requires(name) or []
            needed(
                own if version(name) == pins[name] else map(_any_version, own), there, pins, found
            )
    return found


def _any_version(line: str) -> str:
    requirement = Requirement(line)
    return requirement.name + f"; {requirement.marker}" * bool(requirement.marker)


def main() -> int:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    asked = project["dependencies"] + extras["review"] + extras["staging"]
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    failures = 0
    for (system, machine), tags in PLATFORMS.items():
        there = {"sys_platform": system, "platform_machine": machine}
        pins = {
            str(canonicalize_name(pin.name)): str(pin.specifier).removeprefix("==")
            for pin in (Requirement(line) for line in lines if not line.startswith("#"))
            if not pin.marker or pin.marker.evaluate(there)
        }
        wanted = [
            f"{name}=={pins[name]}" for name in needed(asked, there, pins, set()) - PURE_SOURCE
        ]
        with tempfile.TemporaryDirectory() as folder:
            for python in PYTHONS:
                options = ["--no-deps", "--only-binary=:all:", "--python-version", python]
                options += ["--dest", folder, *(f"--platform={tag}" for tag in tags)]
                command = [sys.executable, "-m", "pip", "download", *options, *wanted]
                done = subprocess.run(command, capture_output=True, text=True)
                errors = [line for line in done.stderr.splitlines() if line.startswith("ERROR")]
                print(system, machine, python, errors[-1] if done.returncode else "ok", flush=True)
                failures += bool(done.returncode)
    return failures


if __name__ == "__main__":
    sys.exit(main())
