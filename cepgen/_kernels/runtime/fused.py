"""x y + z with one rounding, for the interpreter. NumPy lacks it, and `math.fma` needs Python 3.13."""

import ctypes
import os
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from cepgen._kernels.runtime.interrupts import deferred_interrupts

of_floats = ctypes.PyDLL("ucrtbase" if os.name == "nt" else None).fma
of_floats.argtypes, of_floats.restype = [ctypes.c_double] * 3, ctypes.c_double


def _loop() -> str:
    """The inner loop of a ufunc, in LLVM's language: it calls `function` on three strided arrays."""
    places = "".join(
        f"""
        %array{k} = getelementptr i8*, i8** %arrays, i64 {k}
        %first{k} = load i8*, i8** %array{k}
        %stride{k} = getelementptr i64, i64* %strides, i64 {k}
        %step{k} = load i64, i64* %stride{k}
        %offset{k} = mul i64 %i, %step{k}
        %byte{k} = getelementptr i8, i8* %first{k}, i64 %offset{k}
        %place{k} = bitcast i8* %byte{k} to double*"""
        for k in range(4)
    )
    return f"""
    define void @loop(i8** %arrays, i64* %sizes, i64* %strides, double (double, double, double)* %function) {{
      start:
        %size = load i64, i64* %sizes
        br label %test
      test:
        %i = phi i64 [0, %start], [%next, %body]
        %more = icmp slt i64 %i, %size
        br i1 %more, label %body, label %end
      body: {places}
        %x = load double, double* %place0
        %y = load double, double* %place1
        %z = load double, double* %place2
        %result = call double %function(double %x, double %y, double %z)
        store double %result, double* %place3
        %next = add i64 %i, 1
        br label %test
      end:
        ret void
    }}"""


_kept: list[object] = []  # a ufunc does not own its code, its data or its types


@cache
@deferred_interrupts()
def of_arrays() -> Any:
    """`of_floats` as a ufunc. LLVM alone makes it in a tenth of the time that Numba would need."""
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(jit=True)
    engine = binding.create_mcjit_compiler(binding.parse_assembly(_loop()), machine)
    engine.finalize_object()

    address, number, text = ctypes.c_void_p, ctypes.c_int, ctypes.c_char_p
    capsule = import_module("numpy._core._multiarray_umath")._UFUNC_API
    unwrap = ctypes.PYFUNCTYPE(ctypes.POINTER(address), ctypes.py_object, text)
    table = unwrap(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, None)
    signature = ctypes.PYFUNCTYPE(ctypes.py_object, address, address, text, *[number] * 4, text, text, number)
    from_func_and_data = signature(table[1])  # of NumPy's C API
    loops = ctypes.pointer(address(engine.get_function_address("loop")))
    data, types = ctypes.pointer(ctypes.cast(of_floats, address)), bytes([np.dtype(np.float64).num] * 4)
    _kept.append((engine, loops, data, types))
    return from_func_and_data(loops, data, types, 1, 3, 1, -1, b"fma", None, 0)
