"""cepgen inside other programs: their threads, worker processes and Ctrl-C."""

import math
import os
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


@pytest.mark.parametrize(
    "line",
    [
        "cep --sigma-x 2 --sigma-y 1 --mean-x 1 --p 0.999",
        "cep --sigma-x 2 --sigma-y 1 --sigma-z 3",
        "table k --p 0.5,0.9,0.95,0.99 --c 0:1:0.05",
    ],
)
def test_a_small_job_needs_no_numba_and_prints_the_same(cli, tmp_path, line):
    # The clock stands still, so that a slow machine cannot decide the outcome.
    code = f"""
import sys, time
time.thread_time = lambda: 0.0
from cepgen.cli import main
print(main({line.split()}), "numba" in sys.modules)
"""
    first_run = os.environ | {"CEPGEN_COMPILE": "auto", "NUMBA_CACHE_DIR": str(tmp_path)}
    assert output(start(code, env=first_run)) == [*cli(*line.split()).out.split(), "0", "False"]


# A signal that arrives in a finaliser or in a callback from LLVM is lost, unless it is held back.
@posix
@pytest.mark.parametrize(
    "place",
    ["llvmlite.binding.ffi.ObjectRef.__del__", "llvmlite.ir.IRBuilder.fmul", "numba.core.dispatcher.typeof"],
)
def test_ctrl_c_while_compiling(tmp_path, place):
    code = f"""
import signal, llvmlite.binding, llvmlite.ir, numba
from cepgen.cli import main
signal.signal(signal.SIGINT, signal.default_int_handler)
original = {place}
def interrupted(*arguments, **keywords):
    {place} = original
    signal.raise_signal(signal.SIGINT)
    return original(*arguments, **keywords)
{place} = interrupted
print(main(["compile"]), signal.getsignal(signal.SIGINT) is signal.default_int_handler)
"""
    process = start(code, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, stderr=subprocess.STDOUT)
    assert output(process) == ["130", "True"]
    assert not list(tmp_path.rglob("*.*"))
