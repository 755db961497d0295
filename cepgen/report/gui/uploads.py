"""Read uploaded points, with messages that speak of the user's files and of the form's fields."""

import os
import re
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from shiny.types import FileInfo

from cepgen.points.readers import read_points
from cepgen.report.gui.guard import TOO_LARGE, UPLOAD_LIMIT

FIELDS = {  # the labels, by the name of the command's option where there is one
    "unit": "Unit",
    "to_unit": "Report in",
    "distance": "Distance",
    "y_up": "y grows",
    "face": "Target face",
    "calibre": "Calibre",
    "aim": "Aim point",
    "reference": "True position",
    "x": "Column of x",
    "y": "Column of y",
    "decimal": "Decimal mark",
    "distance_unit": "Distances in",
    "encoding": "Encoding",
    "sheet": "Sheet",
}
_OPTION = re.compile(r"(?<= )--(?:column ([xy])=NAME|([a-z-]+))")
_UPLOAD_PATHS = "fileupload-*/*/*"  # where Shiny keeps them


def read_uploads(files: Sequence[FileInfo], **options: Any) -> pd.DataFrame:
    """From copies under the user's own names, which messages and series then carry."""
    with tempfile.TemporaryDirectory() as folder:

        def reworded(message: object) -> str:
            return _OPTION.sub(_field, str(message).replace(folder + os.sep, ""))

        try:
            table = read_points(_copied(files, Path(folder)), **options)
        except ValueError as error:
            raise ValueError(reworded(error)) from None
    table.attrs["notes"] = list(map(reworded, table.attrs["notes"]))
    return table


def _field(option: re.Match[str]) -> str:
    label = FIELDS.get(option[1] or option[2].replace("-", "_"))
    return f"“{label}”" if label else option[0]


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
