"""Uploaded files under the user's own names, which messages and series then carry."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from shiny import Inputs
from shiny.types import FileInfo

from cepgen._errors import Spelling, worded
from cepgen.gui.guard import TOO_LARGE, UPLOAD_LIMIT

_UPLOAD_PATHS = "fileupload-*/*/*"  # where Shiny keeps them


def chosen_files(input: Inputs, command: str) -> Sequence[FileInfo]:
    if "files_size" in input and input.files_size() > UPLOAD_LIMIT:  # gui.js tells, for none will arrive
        raise ValueError(f"{TOO_LARGE} The command cepgen {command} reads larger files.")
    return input.files() or []


@contextmanager
def copies(
    files: Sequence[FileInfo], spell: Spelling
) -> Iterator[tuple[list[Path], Callable[[object], str]]]:
    """Their paths, and a function that words a message for this user, as is done for any error."""
    with tempfile.TemporaryDirectory() as folder:

        def reworded(message: object) -> str:
            return worded(message, spell).replace(folder + os.sep, "")

        try:
            yield _copied(files, Path(folder)), reworded
        except (ValueError, OSError) as error:
            raise ValueError(reworded(error)) from None


def _copied(files: Sequence[FileInfo], folder: Path) -> list[Path]:
    """A page can claim any path and size, so neither is taken on trust."""
    sources = [Path(file["datapath"]).resolve() for file in files]
    if not all(path.match(_UPLOAD_PATHS) for path in sources):
        raise ValueError("Only uploaded files can be read.")
    if sum(path.stat().st_size for path in sources) > UPLOAD_LIMIT:
        raise ValueError(TOO_LARGE)
    copies = [folder / Path(file["name"]).name for file in files]
    for source, copy in zip(sources, copies, strict=True):
        shutil.copyfile(source, copy)
    return copies
