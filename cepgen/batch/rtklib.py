"""RTKLIB's .pos files, whose header has fewer names than a row has cells."""

import re

from cepgen.files import Table
from cepgen.files.delimited import TextTable

_START = re.compile(r"% *(GPST|UTC|JST) ")
_SEXAGESIMAL = "(d'\")"


def name_every_cell(table: Table) -> None:
    """The time may have two cells, and an angle in degrees, minutes and seconds has three."""
    start = _START.match(" ".join(table.names))
    if not (start and isinstance(table, TextTable) and table.first_row):
        return
    clock, names = start[1], []
    for name in table.names[2 if table.names[0] == "%" else 1 :]:
        stem = name.removesuffix(_SEXAGESIMAL)
        names += [name] if stem == name else [f"{stem}({part})" for part in ("deg", "min", "sec")]
    cells = table.first_row.cells
    is_split = len(cells) > len(names) + 1
    table.names = [*["date" if "/" in cells[0] else "week"] * is_split, clock, *names]
