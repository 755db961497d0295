"""cepgen inside other programs: their threads, worker processes, file systems and Ctrl-C."""

import math
import os
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose

import cepgen
from cepgen._kernels.runtime.threads import run_all, thread_count

P = np.linspace(0.2, 0.99, 100_000)
RAYLEIGH = np.sqrt(-2 * np.log1p(-P))
posix = pytest.mark.skipif(os.name != "posix", reason="needs fork, signals or file modes")

# Prints the larger sigma of a correlated error and whether its kernel came from the disk. The kernel is quick
# to compile, and calls into another file.
PROBE = """
import cepgen._kernels.radial.axes as axes
q, omega = __import__("cepgen").radial.to_hoyt(1, 1, 0.6)
print(round(q, 12), sum(axes.turn.compiled.stats.cache_hits.values()))
"""


def start(code, **options):
    return subprocess.Popen(
        [sys.executable, "-W", "error", "-c", code], stdout=subprocess.PIPE, text=True, **options
    )


def output(process):
    printed = process.communicate(timeout=300)[0]
    assert process.returncode == 0
    return printed.split()


def test_several_python_threads_at_once():
    with ThreadPoolExecutor(6) as pool:
        for sigma, found in enumerate(pool.map(lambda sigma: cepgen.cep(sigma, sigma, p=P), range(1, 13)), 1):
            assert_allclose(found, sigma * RAYLEIGH, rtol=2e-15)


@posix
def test_forked_and_spawned_workers_after_use_in_the_parent():
    code = """
import multiprocessing, numpy as np, cepgen
p = np.linspace(0.2, 0.99, 100_000)
here = cepgen.k_factor(p, 0.3)
for method in ("fork", "spawn"):
    with multiprocessing.get_context(method).Pool(2) as pool:
        print(all((there == here).all() for there in pool.starmap(cepgen.k_factor, [(p, 0.3)] * 3)))
"""
    assert output(start(code)) == ["True", "True"]


@pytest.fixture
def installed(root, tmp_path):
    """Options that run Python on a copy of the package, with an empty home and nothing compiled."""
    shutil.copytree(root / "cepgen", tmp_path / "cepgen", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "home").mkdir()
    kept = {
        key: value for key, value in os.environ.items() if key not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")
    }
    return {"cwd": tmp_path, "env": kept | {"HOME": str(tmp_path / "home"), "PYTHONPATH": str(tmp_path)}}


def test_a_raced_cache_is_sound_and_an_edited_callee_is_not_stale(installed, tmp_path):
    racers = [start(PROBE, **installed) for _ in range(2)]
    assert [output(racer)[0] for racer in racers] == ["0.5", "0.5"]
    assert output(start(PROBE, **installed)) == ["0.5", "1"]

    callee = tmp_path / "cepgen/_kernels/special/elementary.py"
    callee.write_text(
        callee.read_text("utf-8").replace("return unit * sqrt(", "return 2 * unit * sqrt("), "utf-8"
    )
    q, hits = output(start(PROBE, **installed))
    assert (float(q), hits) == (pytest.approx(0.8 / 2.2), "0")


def test_a_damaged_cache_is_compiled_again(installed, tmp_path):
    output(start(PROBE, **installed))
    (kept,) = tmp_path.rglob("*.kernel")
    kept.write_bytes(kept.read_bytes()[:-100])
    assert output(start(PROBE, **installed)) == ["0.5", "0"]


@posix
def test_package_and_home_both_read_only(installed, tmp_path):
    # File modes do not stop root, but a file in the place of each cache folder stops everyone.
    for blocked in ("cepgen/_kernels/__pycache__", "home/.cache"):
        (tmp_path / blocked).touch()
    folders = [path for path in tmp_path.rglob("*") if path.is_dir()]
    for folder in folders:
        folder.chmod(0o555)
    try:
        assert output(start(PROBE, **installed)) == ["0.5", "0"]
    finally:
        for folder in folders:
            folder.chmod(0o755)
    assert not list(tmp_path.rglob("*.kernel"))


@posix
def test_ctrl_c_stops_a_long_call_between_chunks():
    code = """
import os, signal, numpy as np, cepgen
from cepgen.distributions import radial
signal.signal(signal.SIGINT, signal.default_int_handler)
solve, chunks = radial.solve, []
def counted(*arguments):
    chunks.append(solve(*arguments))
    if len(chunks) == 3:
        os.kill(os.getpid(), signal.SIGINT)
radial.solve = counted
try:
    cepgen.k_factor(np.full(30_000_000, 0.5), 0.3)
except KeyboardInterrupt:
    print(len(chunks), cepgen.k_factor(0.5, 1))
"""
    chunks, afterwards = output(start(code, env=os.environ | {"CEPGEN_THREADS": "2"}))
    assert int(chunks) < 100  # of 916
    assert float(afterwards) == pytest.approx(math.sqrt(math.log(4)))


def test_cepgen_threads_caps_the_threads(monkeypatch):
    monkeypatch.delenv("CEPGEN_THREADS", raising=False)
    cores = thread_count()
    meeting = threading.Barrier(cores, timeout=60)
    run_all(lambda _: meeting.wait(), cores)  # breaks unless every core has a thread

    monkeypatch.setenv("CEPGEN_THREADS", "1")
    seen = set()
    run_all(lambda _: seen.add((threading.get_ident(), threading.active_count())), 50)
    assert seen == {(threading.get_ident(), threading.active_count())}

    monkeypatch.setenv("CEPGEN_THREADS", "many")
    with pytest.raises(ValueError, match="CEPGEN_THREADS"):
        cepgen.k_factor(P, 1)


def test_help_and_version_import_neither_numba_nor_pandas():
    code = """
import contextlib, io, sys
from cepgen.cli import main
with contextlib.redirect_stdout(io.StringIO()):
    codes = {main(["--help"]), main(["--version"]), main(["table", "--help"]), main(["analyze", "--help"])}
print(*codes, *{"numba", "pandas", "scipy", "matplotlib"} & set(sys.modules))
"""
    assert output(start(code)) == ["0"]
