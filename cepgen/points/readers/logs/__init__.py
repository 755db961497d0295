"""Receivers' logs, known by their first bytes and read as tables of fixes.

The parsers work on a piece of the file at a time and on whole columns, since a day at 10 Hz is common.
"""

import re
from io import BufferedReader

from cepgen.files.layout import SEPARATORS
from cepgen.files.parquet import PARQUET_MAGIC
from cepgen.files.workbook import WORKBOOK_MAGIC
from cepgen.points.readers.columns import is_header
from cepgen.points.readers.logs import android, gpsd, gpx, nmea, rtklib
from cepgen.points.readers.logs.table import Log, LogTable
from cepgen.points.readers.model import Settings

SNIFFED_BYTES = 1 << 18
_SEARCHED_LINES = 30
_WIDE_MARKS = {
    b"\xff\xfe\0\0": "utf-32",
    b"\0\0\xfe\xff": "utf-32",
    b"\xff\xfe": "utf-16",
    b"\xfe\xff": "utf-16",
}


def log_in(file: BufferedReader, name: str, settings: Settings) -> LogTable | None:
    """The fixes of a file that is open and unread, or None if it is no log."""
    start = file.peek()
    if start.startswith((PARQUET_MAGIC, *WORKBOOK_MAGIC)):
        return None
    wide = _wide_encoding(start)
    head = start.decode(wide or "utf-8-sig", "replace")
    log = Log(file, name, head, wide or settings.dialect.encoding, settings)
    for module in (gpx, android, rtklib, gpsd):
        if module.HEADER.search(head):
            return module.read(log)
    # A table may have a column of sentences, or rows like a log's.
    lines = [line[:10_000] for line in re.split("[\r\n]+", head, maxsplit=_SEARCHED_LINES)[:-1]]
    rows = ([cell.strip(' "') for cell in line.split(mark)] for line in lines for mark in SEPARATORS)
    is_numbered = any(settings.columns.get(role, "").isdecimal() for role in ("x", "latitude"))
    choices = [{}, *([settings.columns] if settings.columns else [])]
    for module in (nmea, android, rtklib):
        if module.ROW.search(head):
            has_header = any(is_header(row, each) for row in rows if len(row) > 1 for each in choices)
            return None if is_numbered or has_header else module.read(log)
    return None


def _wide_encoding(start: bytes) -> str | None:
    """PowerShell saves what is redirected as UTF-16."""
    for mark, encoding in _WIDE_MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = (len(start) > 64 and not start[first:64:2].strip(b"\0") for first in (0, 1))
    return None if even == odd else "utf-16-be" if even else "utf-16-le"
