"""When a kernel is interpreted and when compiled. The clock is a false one, which each reading moves on."""

import itertools
import threading
import time
from types import SimpleNamespace

import numpy as np
import pytest

from cepgen._kernels.runtime import interpreter, jit
from cepgen._kernels.runtime.lanes import WIDTH, load, store
from cepgen._kernels.runtime.threads import jobs, run_all


def count_up(totals):
    for i in range(0, totals.size, WIDTH):
        store(totals, i, load(totals, i) + 1.0)


def count_up_singly(totals):
    for i in range(totals.size):
        totals[i] += 1.0


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    ticks = itertools.count()
    for module in (jit, interpreter):
        monkeypatch.setattr(module, "time", SimpleNamespace(thread_time=lambda: next(ticks) / 1000))
    monkeypatch.setattr(jit.Kernel, "_spent_by_all", 0.0)
    monkeypatch.setenv("CEPGEN_COMPILE", "auto")
    monkeypatch.delenv("NUMBA_DISABLE_JIT", raising=False)
    return jit.time.thread_time


def test_a_loop_of_small_calls_moves_to_compiled_code():
    kernel, totals, ways = jit.kernel(count_up), np.zeros(3), []
    for _ in range(500):
        kernel(totals)
        ways.append(kernel.compiled is not None)
    assert 50 < ways.index(True) < 400 and ways == sorted(ways)
    assert totals.tolist() == [500] * 3


def test_a_middling_job_is_interpreted_on_arrays():
    kernel, totals = jit.kernel(count_up), np.arange(5000.0)
    kernel(totals)
    assert kernel.compiled is None and (totals == np.arange(1, 5001)).all()


def test_a_long_call_is_given_up_early_and_leaves_no_trace(clock):
    kernel, totals = jit.kernel(count_up_singly), np.zeros(100_000)
    kernel(totals)
    assert kernel.compiled is not None and (totals == 1).all()
    assert clock() < 0.05


def test_even_the_small_calls_of_a_large_job_are_compiled(clock):
    kernel, totals = jit.kernel(count_up), np.zeros((10, 2))
    run_all(lambda piece: kernel(totals[piece]), len(totals), cases=100_000)
    assert kernel.compiled is not None and (totals == 1).all()
    assert clock() < 0.05


def test_a_thread_stops_compiling_when_its_job_has_failed(monkeypatch):
    monkeypatch.setattr("cepgen._kernels.runtime.threads.thread_count", lambda: 2)
    kernel, meeting = jit.kernel(count_up), threading.Barrier(2, timeout=60)

    caller = threading.current_thread()

    def work(piece):
        meeting.wait()
        if threading.current_thread() is caller:
            raise KeyboardInterrupt
        while not jobs.get()[-1].failures:
            time.sleep(0.001)
        kernel(np.zeros(2))

    with pytest.raises(KeyboardInterrupt):
        run_all(work, 2, cases=100_000)
    assert kernel.compiled.signatures == []


def test_what_python_refuses_is_left_to_the_machine():
    def reciprocal(out):
        out[0] += 1.0
        out[1] = 1.0 / float(out[1])

    out = np.zeros(2)
    jit.kernel(reciprocal)(out)
    assert out.tolist() == [1, np.inf]


@pytest.mark.parametrize(("variable", "value"), [("NUMBA_DISABLE_JIT", "1"), ("CEPGEN_COMPILE", "never")])
def test_compiling_can_be_forbidden(monkeypatch, variable, value):
    monkeypatch.setenv(variable, value)
    kernel, totals = jit.kernel(count_up_singly), np.zeros(100_000)
    kernel(totals)
    assert kernel.compiled is None and (totals == 1).all()


def test_an_unknown_setting(monkeypatch):
    monkeypatch.setenv("CEPGEN_COMPILE", "yes")
    with pytest.raises(ValueError, match="CEPGEN_COMPILE must be auto, always or never, not 'yes'"):
        jit.kernel(count_up)(np.zeros(1))
