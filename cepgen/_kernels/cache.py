"""Keep compiled kernels on disk.

Numba's own cache goes stale when a callee in another file changes, shares an index file that racing
processes can mismatch, and raises where it cannot write. Here each compilation is one file that appears by
rename and is named after everything it depends on. A cache that cannot be read or written is no error.
"""

import contextlib
import hashlib
import os
import pickle
import re
import sys
import uuid
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

_HERE = Path(__file__).resolve().parent


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@cache
def _source(module: str) -> str:
    path = _HERE / f"{module}.py"
    return path.read_text(encoding="utf-8") if path.is_file() else ""


@cache
def _source_digest(module: str) -> str:
    """A digest of a kernel module and of every sibling that it imports, directly or not."""
    reached = [module]
    for name in reached:
        for dotted, listed in re.findall(r"_kernels\.(\w+)|_kernels import (\([^)]*|.*)", _source(name)):
            reached += [word for word in re.findall(r"\w+", dotted or listed) if word not in reached]
    return _digest(*map(_source, reached))


def _folders() -> Iterator[Path]:
    """Where kernels may be kept, in order of preference."""
    private = f"cepgen-{_digest(str(_HERE))}"
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR) / private
        return
    yield _HERE / "__pycache__"
    with contextlib.suppress(RuntimeError):  # there is no home folder
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / private


class KernelCache(NullCache):
    """The disk cache of one kernel, with the interface that Numba's dispatcher expects."""

    def __init__(self, function: Callable[..., Any]) -> None:
        package, _, module = function.__module__.rpartition(".")
        self._enabled = package == __package__ and bool(_source(module))
        self._name = f"{module}.{function.__name__}"
        self._version = _source_digest(module)  # read at import: the file may be edited before the call

    def _file_name(self, argument_types: Any, codegen: Any) -> str:
        tools = (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__)
        target = _digest(tools, codegen.magic_tuple(), numba.config.BOUNDSCHECK, *map(str, argument_types))
        return f"{self._name}-{self._version}-{target}.kernel"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)  # all that stored code needs: the compiler would take 0.2 s to load
        name = self._file_name(sig, target_context.codegen())
        for folder in _folders() if self._enabled else ():
            with contextlib.suppress(OSError):
                checksum, _, payload = (folder / name).read_bytes().partition(b"\n")
                if checksum == hashlib.sha256(payload).hexdigest().encode():
                    return CompileResult._rebuild(target_context, *pickle.loads(payload))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if not self._enabled or cres.library.has_dynamic_globals:
            return
        payload = dumps(cres._reduce())
        content = hashlib.sha256(payload).hexdigest().encode() + b"\n" + payload
        for folder in _folders():
            with contextlib.suppress(OSError):
                self._write(folder / self._file_name(sig, cres.codegen), content)
                return

    def _write(self, path: Path, content: bytes) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f"{uuid.uuid4().hex}.draft")
        try:
            draft.write_bytes(content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
        for other in path.parent.glob(f"{self._name}-*.kernel"):
            if not other.name.startswith(f"{self._name}-{self._version}-"):
                other.unlink(missing_ok=True)
