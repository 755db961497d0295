"""Files that appear whole or not at all, and locks that end with their process."""

import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from cepgen._errors import refusal

TEMPORARY_PATTERN = ".*.cepgen-tmp"
_NAME_CHARACTERS = 40  # of the final name, so that the temporary one stays within the system's limit


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` when the block ends well, and vanishes otherwise.

    A link is followed, and an existing file's permissions are kept. Errors name `path`.
    """
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise ValueError(f"{path} exists and is not a regular file")
    temporary = target.with_name(_draft_name(target, secrets.token_hex(4)))
    try:
        with temporary.open("x+b") as file:
            _lock(file.fileno(), shared=True)  # tells `remove_drafts` that its writer is alive
            yield file
            file.flush()
            os.fsync(file.fileno())  # or a power cut could leave the new name on a file with no content
        with suppress(FileNotFoundError):
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        if error.errno is None or error.filename not in (None, str(temporary)):
            raise
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def _draft_name(target: Path, mark: str) -> str:
    return TEMPORARY_PATTERN.replace("*", f"{target.name[:_NAME_CHARACTERS]}.{mark}")


def remove_drafts(path: Path) -> None:
    """Remove what processes that were killed while replacing this file have left beside it."""
    target = Path(os.path.realpath(path))
    for draft in list(target.parent.glob(TEMPORARY_PATTERN)):
        if draft.name == _draft_name(target, draft.name.split(".")[-2]):
            with suppress(BlockingIOError, FileNotFoundError), locked(draft):
                draft.unlink()


@contextmanager
def locked(path: Path, *, shared: bool = False) -> Iterator[None]:
    """Hold the system's lock on a file or folder, or raise `BlockingIOError` if another run does.

    Nothing is written, so a killed run leaves no lock. Windows and some file systems have none to give.
    """
    if sys.platform == "win32":
        yield
        return
    descriptor = os.open(path, os.O_RDONLY if shared or path.is_dir() else os.O_RDWR)  # as NFS demands
    try:
        _lock(descriptor, shared=shared)
        yield
    finally:
        os.close(descriptor)


def _lock(descriptor: int, *, shared: bool) -> None:
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(descriptor, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
        except BlockingIOError:
            raise
        except OSError:
            pass  # this file system has no locks


def foreign(path: Path) -> ValueError:
    return refusal(f"{path} exists and was not written by cepgen", "{force:True} replaces it")


def write_bytes(path: Path, content: bytes) -> None:
    """Replace a small file, unless it holds this content already."""
    if not (path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content):
        with replacing(path) as file:
            file.write(content)
