"""The one reader of users' tables: delimited text as people save it, workbooks and Parquet.

    with open_table(path, lambda names: "x" in map(name_key, names)) as table:
        column = table.find("x")
        for block in table.blocks():
            (x,) = block.numbers([column])

What a file marks or shows is detected. What it leaves open is refused with its line and the option that
settles it, or stated in `table.notes`.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedReader
from pathlib import Path

from cepgen.files.delimited import TextTable
from cepgen.files.layout import HeaderTest, Row
from cepgen.files.names import is_unit, name_key, split_unit
from cepgen.files.parquet import PARQUET_MAGIC, ParquetTable
from cepgen.files.summaries import with_summaries
from cepgen.files.table import Block, Dialect, Table
from cepgen.files.workbook import WORKBOOK_MAGIC, WorkbookTable

__all__ = [
    "Block",
    "Dialect",
    "Row",
    "Table",
    "is_unit",
    "name_key",
    "open_table",
    "split_unit",
    "table_in",
    "with_summaries",
]


@contextmanager
def open_table(
    path: str | os.PathLike[str],
    is_header: HeaderTest | None = None,
    dialect: Dialect | None = None,
    *,
    exact_text: bool = True,
) -> Iterator[Table]:
    """Open a file by its content, whatever its name ends in.

    The header is the row that `is_header` accepts. Failing that it is the first row as wide as the data, so
    that the caller can say which columns the file does have. Text in an unknown code page is refused,
    unless it need not be `exact_text`: the numbers are the same in every code page.
    """
    with Path(path).open("rb") as file:
        yield table_in(file, os.fspath(path), is_header, dialect or Dialect(), exact_text)


def table_in(
    file: BufferedReader, name: str, is_header: HeaderTest | None, dialect: Dialect, exact_text: bool
) -> Table:
    """What `open_table` gives, from a file that is open and unread."""
    start = file.peek()
    if start.startswith(PARQUET_MAGIC):
        return ParquetTable(file, name, dialect)
    if start.startswith(WORKBOOK_MAGIC):
        return WorkbookTable(file, name, dialect, is_header)
    return TextTable(file, name, dialect, is_header, exact_text)
