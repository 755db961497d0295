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

_KERNELS = Path(__file__).resolve().parents[1]
_IMPORT = re.compile(r"(cepgen\._kernels[\w.]*)(?: import (\([^)]*|.*))?")  # ruff bans relative imports


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@cache
def _source(module: str) -> str:
    """The text of a module within the kernels, by its dotted name. Any other name has none."""
    path = _KERNELS.parents[1].joinpath(*module.split("."))
    found = filter(Path.is_file, (path.with_suffix(".py"), path / "__init__.py"))
    return next((file.read_text(encoding="utf-8") for file in found if _KERNELS in file.parents), "")


@cache
def _source_digest(module: str) -> str:
    """A digest of a kernel module and of every other that it imports, directly or not."""
    reached = [module]
    for name in reached:
        for home, listed in _IMPORT.findall(_source(name)):
            named = [home, *(f"{home}.{word}" for word in re.findall(r"\w+", listed))]
            reached += [each for each in named if each not in reached and _source(each)]
    return _digest(*map(_source, reached))


def _folders() -> Iterator[Path]:
    """Where kernels may be kept, in order of preference."""
    private = f"cepgen-{_digest(str(_KERNELS))}"
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR) / private
        return
    yield _KERNELS / "__pycache__"
    with contextlib.suppress(RuntimeError):  # there is no home folder
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / private


class KernelCache(NullCache):
    """The disk cache of one kernel, with the interface that Numba's dispatcher expects."""

    def __init__(self, function: Callable[..., Any]) -> None:
        module = function.__module__
        self._enabled = bool(_source(module))
        self._name = f"{module.removeprefix('cepgen._kernels.')}.{function.__name__}"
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
