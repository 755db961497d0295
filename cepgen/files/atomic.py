"""Files that appear whole or not at all."""

import os
import secrets
import shutil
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
        with temporary.open("xb") as file:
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
            draft.unlink(missing_ok=True)


def foreign(path: Path) -> ValueError:
    return refusal(f"{path} exists and was not written by cepgen", "{force:True} replaces it")


def write_bytes(path: Path, content: bytes) -> None:
    """Replace a small file, unless it holds this content already."""
    if not (path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content):
        with replacing(path) as file:
            file.write(content)
