"""Keep compiled kernels on disk.

Numba's own cache goes stale when a callee in another file changes, shares an index file that racing
processes can mismatch, and raises where it cannot write. Here each compilation is one file that appears by
rename and is named after everything it depends on. A cache that cannot be read or written is no error.

A file holds a pickle and machine code, so whoever can write it can run anything as its reader. One that a
user other than the reader or root could have written, or put in its place, is passed over.
"""

import contextlib
import hashlib
import os
import re
import stat
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

_KERNELS = Path(__file__).resolve().parents[1]
_IMPORT = re.compile(r"(cepgen\._kernels[\w.]*)(?: import (\([^)]*|.*))?")  # ruff bans relative imports
_IDLE = ("cache", "fused", "interpreter", "interrupts", "jit", "threads")  # these shape no compiled code

failed_writes: list[OSError] = []  # for whoever asked for the cache to be filled


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@cache
def _source(module: str) -> str:
    """The text of a module within the kernels, by its dotted name. Any other name has none."""
    if module.startswith("cepgen._kernels.") and module.removeprefix("cepgen._kernels.runtime.") not in _IDLE:
        stem = f"{_KERNELS}{module.removeprefix('cepgen._kernels').replace('.', os.sep)}"
        for path in (f"{stem}.py", f"{stem}{os.sep}__init__.py"):
            with contextlib.suppress(OSError), open(path, encoding="utf-8") as file:  # noqa: PTH123
                return file.read()
    return ""


@cache
def _imports(module: str) -> list[str]:
    """The kernel modules that this one imports, and that of its primitives' vector forms."""
    named = [f"{module}_llvm"]
    for home, listed in _IMPORT.findall(_source(module)):
        named += [home, *(f"{home}.{word}" for word in re.findall(r"\w+", listed) if _is_package(home))]
    return list(filter(_source, named))


@cache
def _is_package(module: str) -> bool:
    return _KERNELS.joinpath(*module.split(".")[2:]).is_dir()


@cache
def _source_digest(module: str) -> str:
    """A digest of a kernel module, the compiler, and every module that they import, directly or not."""
    reached = [module, "cepgen._kernels.runtime.compiler"]
    for name in reached:
        reached += [each for each in dict.fromkeys(_imports(name)) if each not in reached]
    return hashlib.sha256("\0".join(map(_source, reached)).encode()).hexdigest()[:16]


def _is_own_group(gid: int) -> bool:
    """Whether this is the group that many systems give each user alone, along with a umask of 002."""
    import grp
    import pwd

    with contextlib.suppress(KeyError):
        user, group = pwd.getpwuid(os.geteuid()), grp.getgrgid(gid)
        return 0 != gid == user.pw_gid and {group.gr_name, *group.gr_mem} == {user.pw_name}
    return False


def _is_guarded(status: os.stat_result, above: bool = False) -> bool:
    """Whether only this user and root can write it. A folder `above` may be sticky instead, as /tmp is."""
    if os.name != "posix":
        return True
    mode = status.st_mode
    shared = mode & stat.S_IWOTH or (mode & stat.S_IWGRP and not (above and _is_own_group(status.st_gid)))
    return status.st_uid in (0, os.geteuid()) and (not shared or (above and bool(mode & stat.S_ISVTX)))


def _is_safe(folder: Path) -> bool:
    """Whether the folder and those above it are guarded, as far as they exist."""
    return all(
        _is_guarded(each.stat(), each != folder) for each in (folder, *folder.parents) if each.exists()
    )


def _is_writable(folder: Path) -> bool:
    nearest = next(filter(Path.exists, (folder, *folder.parents)))
    return nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)


def _candidates() -> Iterator[Path]:
    private, chosen = f"cepgen-{digest(str(_KERNELS))}", os.environ.get("NUMBA_CACHE_DIR")
    yield Path(chosen, private) if chosen else _KERNELS / "__pycache__"
    with contextlib.suppress(RuntimeError):  # there is no home folder
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / private


def _folders() -> Iterator[Path]:
    """Where kernels are looked for: in the safe folders, up to the first that can be written."""
    for candidate in _candidates():
        with contextlib.suppress(OSError, RuntimeError):
            if _is_safe(folder := candidate.resolve()):
                yield folder
                if _is_writable(folder):
                    return


def writable_folder() -> Path | None:
    """Where new kernels go, if anywhere."""
    return next(filter(_is_writable, _folders()), None)


def _seal(path: Path, payload: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + payload).hexdigest().encode()


class Shelf:
    """The files of one kernel: one for each `target`, which stands for a CPU, tools and argument types."""

    def __init__(self, function: Callable[..., Any]) -> None:
        module = function.__module__
        self._enabled = bool(_source(module))
        self._name = f"{module.removeprefix('cepgen._kernels.')}.{function.__name__}"
        self._stem = f"{self._name}-{_source_digest(module)}"  # at import: the source may be edited later

    def is_stocked(self) -> bool:
        """Whether there is a file for any target."""
        with contextlib.suppress(OSError):
            return any(any(folder.glob(f"{self._stem}-*.kernel")) for folder in _folders())
        return False

    def read(self, target: str) -> bytes | None:
        for folder in _folders() if self._enabled else ():
            path = folder / f"{self._stem}-{target}.kernel"
            with contextlib.suppress(OSError):
                if stat.S_ISREG((status := path.lstat()).st_mode) and _is_guarded(status):
                    seal, _, payload = path.read_bytes().partition(b"\n")
                    if seal == _seal(path, payload):
                        return payload
        return None

    def write(self, target: str, payload: bytes) -> None:
        if self._enabled and (folder := writable_folder()):
            try:
                self._write(folder / f"{self._stem}-{target}.kernel", payload)
            except OSError as error:
                failed_writes.append(error)

    def _write(self, path: Path, payload: bytes) -> None:
        for folder in reversed(path.parents):
            if not folder.is_dir():
                folder.mkdir(0o755, exist_ok=True)
        draft = path.with_name(f"{os.urandom(16).hex()}.draft")
        try:
            draft.touch(0o644, exist_ok=False)
            draft.write_bytes(_seal(path, payload) + b"\n" + payload)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
        for other in path.parent.glob(f"{self._name}-*.kernel"):
            if not other.name.startswith(f"{self._stem}-"):
                other.unlink(missing_ok=True)
