"""A damaged cache, or a home that cannot hold one, stops no run."""

import sys

from studies import StudyFolder, command

KERNEL = "from tfpeaks.methods.cleaning.matching import _maxima as kernel"
CALL = f"import numpy as n; {KERNEL}; kernel(n.ones(3), n.ones(3)); print(len(kernel.stats.cache_hits))"


def hits(before="pass", **environment):
    run = command("-c", f"{before}; {CALL}", program=[sys.executable], env=environment)
    assert run.code == 0, run.output
    return int(run.output)


def test_an_emptied_file_is_compiled_again_and_mended(tmp_path):
    assert hits(NUMBA_CACHE_DIR=str(tmp_path)) == 0
    for kind in ("*.nbi", "*.nbc"):
        next(tmp_path.rglob(kind)).write_bytes(b"")
        assert [hits(NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2)] == [0, 1]


def test_a_full_disk_only_costs_the_compiling(tmp_path):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    assert hits(full, NUMBA_CACHE_DIR=str(tmp_path), TMPDIR=str(tmp_path)) == 0


def test_a_home_that_cannot_be_written_is_done_without(tmp_path):
    (tmp_path / "file").touch()  # no folder can be made below a file, even by root
    home = {"XDG_CACHE_HOME": str(tmp_path / "file/cache"), "NUMBA_CACHE_DIR": ""}
    assert [hits(**home, TMPDIR=str(tmp_path)) for _ in range(2)] == [0, 1]
    study = StudyFolder(tmp_path / "study")
    study.add_night("a", minutes=1)
    run = study.run("results/recordings/a/hypnogram.tsv", env=home)
    assert "is full or read-only, so the caches are kept in" in run.output
