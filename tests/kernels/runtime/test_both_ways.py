"""Every kernel gives the same bits interpreted and compiled. Kernels are found by searching the package."""

import pkgutil
from collections import defaultdict
from copy import deepcopy
from importlib import import_module

import numba
import numpy as np
import pytest

import cepgen._kernels
from cepgen._kernels.runtime import jit
from cepgen._kernels.runtime.binding import reached
from cepgen._kernels.runtime.interpreter import interpret
from cepgen.cli._rehearsal import JOBS

MODULES = [each.name for each in pkgutil.walk_packages(cepgen._kernels.__path__, "cepgen._kernels.")]
KERNELS = {
    f"{each.__module__.removeprefix('cepgen._kernels.')}.{each.__name__}": each
    for module in MODULES
    for each in vars(import_module(module)).values()
    if isinstance(each, jit.Kernel)
}


@pytest.fixture(scope="module")
def calls():
    """For each kernel, its calls in the rehearsal: argument types, arguments before and after, and result."""
    found, call = defaultdict(list), jit.Kernel.__call__

    def recorded(kernel, *arguments):
        before = deepcopy(arguments)
        result = call(kernel, *arguments)
        found[kernel].append((tuple(map(numba.typeof, arguments)), before, *deepcopy((arguments, result))))
        return result

    with pytest.MonkeyPatch.context() as patch, jit.forced("always"):
        patch.setattr(jit.Kernel, "__call__", recorded)
        for job in JOBS.values():
            job()
    return found


def bits(value):
    """The sign and payload of a NaN differ between CPUs too."""
    array = np.asarray(value)
    return np.where(np.isnan(array), np.nan, array).view(np.uint64) if array.dtype == float else array


def widths(kernel):
    """One case at a time, several blocks of arrays, and one block that is partly empty."""
    return [1, 8, 64] if any("WIDTH" in each.__code__.co_names for each in reached(kernel.function)) else [1]


@pytest.mark.parametrize(("name", "width"), [(name, w) for name in KERNELS for w in widths(KERNELS[name])])
def test_the_same_bits(calls, name, width):
    kernel = KERNELS[name]
    assert calls[kernel], "no job in cepgen/cli/_rehearsal.py reaches this kernel"
    for _, given, expected_arguments, expected in calls[kernel][:6]:
        arguments = deepcopy(given)
        result = interpret(kernel.function, arguments, width=width)
        for ours, theirs in zip((*arguments, result), (*expected_arguments, expected), strict=True):
            np.testing.assert_array_equal(bits(ours), bits(theirs))


def test_each_kernel_is_compiled_for_one_set_of_types(calls):
    assert [name for name, kernel in KERNELS.items() if len({call[0] for call in calls[kernel]}) > 1] == []
