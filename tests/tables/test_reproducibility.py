"""A table's digest depends on its specification alone.

Each other CPU target costs a fresh compilation, so only `k` and `elder` are tried on them, unless
CEPGEN_TEST_ALL_KINDS is set.
"""

import json
import os
import subprocess
import sys
from functools import cache
from importlib import import_module

import pytest
from llvmlite.binding import get_host_cpu_features

from cepgen._kernels.runtime import jit
from cepgen.tables import kinds, sweep
from cepgen.tables.specification import Specification
from cepgen.tables.store.encoding import write_batches

GRIDS = {
    "k": {},
    "elder": {},
    "offset": {"p": "1e-30,0.01,0.5,0.999999999", "c": "0,1e-5,0.02,0.4,1", "bias": "0,0.3,4,50,1e5"},
    "rsd": {"n": "2,3,15,400,10000", "c": "0,0.01,0.5,1", "p": "1e-20,0.05,0.5,0.995"},
    "vonmises": {"theta": "-7:7:0.1", "kappa": "0,log:0.001:1e8:23"},
    "probability": {"r": "0,1e-9,0.5,2,9,60", "c": "0,0.01,0.5,1", "bias": "0,1,55", "angle": "0,30"},
    "spherical": {"p": "1e-9,0.5,0.999999", "c": "0,0.01,0.6,1", "d": "0,0.3,1"},
    "range": {"n": "2,3,10", "groups": "1,2,10", "samples": 20_000},
}
ON_OTHER_CPUS = list(GRIDS) if os.environ.get("CEPGEN_TEST_ALL_KINDS") else ["k", "elder"]


def digest(kind):
    if kind == "range":  # or each run would describe the first one's simulation
        import_module("cepgen.tables.kinds.range")._simulate.cache_clear()
    specification = Specification.build(kind, GRIDS[kind])
    return write_batches(specification, range(specification.rows), sweep.sweep(specification), {})[0].sha256


usual_digest = cache(digest)


@pytest.mark.parametrize("kind", GRIDS)
@pytest.mark.parametrize(("threads", "chunk"), [(1, 2**18), (2, 13), (5, 199)])
def test_threads_and_chunks(monkeypatch, kind, threads, chunk):
    expected = usual_digest(kind)
    monkeypatch.setattr("cepgen._kernels.runtime.threads.thread_count", lambda: threads)
    monkeypatch.setattr(sweep, "CHUNK_POINTS", chunk)
    assert digest(kind) == expected


@pytest.mark.parametrize("kind", [kind for kind in kinds.NAMES if kind not in ("elder", "range")])
def test_interpreted(kind):
    """Those two kinds would take long, and their kernels are compared one by one elsewhere."""
    expected = usual_digest(kind)
    with jit.forced("never"):
        assert digest(kind) == expected


def test_threads_on_a_table_large_enough_to_be_shared(monkeypatch, cli, tmp_path):
    digests = set()
    for threads in (1, 2, 5):
        monkeypatch.setattr("cepgen._kernels.runtime.threads.thread_count", lambda threads=threads: threads)
        words = ["k", "--c", "0:1:0.0005", "--out", tmp_path / "k.parquet", "--json"]
        digests.add(cli("table", *words).json()["sha256"])
    assert len(digests) == 1


@pytest.mark.parametrize("target", ["generic", "haswell"])
def test_cpu_targets(target):
    if target == "haswell" and not get_host_cpu_features().get("avx2"):
        pytest.skip("this CPU cannot run code for Haswell")
    environment = os.environ | {"NUMBA_CPU_NAME": target, "NUMBA_CPU_FEATURES": ""}
    if target == "generic":  # NumPy too chooses its code by the CPU
        from numpy._core._multiarray_umath import __cpu_dispatch__

        environment["NPY_DISABLE_CPU_FEATURES"] = " ".join(__cpu_dispatch__)
    run = subprocess.run([sys.executable, __file__], env=environment, stdout=subprocess.PIPE, check=True)
    assert json.loads(run.stdout) == {"target": target} | {kind: usual_digest(kind) for kind in ON_OTHER_CPUS}


if __name__ == "__main__":
    from numba.core.registry import cpu_target

    _, name, _ = cpu_target.target_context.codegen().magic_tuple()
    print(json.dumps({"target": name} | {kind: digest(kind) for kind in ON_OTHER_CPUS}))
