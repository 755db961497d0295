"""A table as a workbook. Its cells are numbers with all their digits, and the spreadsheet cuts the panels."""

import io
import math
import textwrap
from datetime import datetime
from functools import cache
from typing import Any

from cepgen._errors import import_extra
from cepgen.report.printed.layout import Column, Layout
from cepgen.report.printed.panels import GAP

_A4 = 9
_MOST_FROZEN = 10  # rows, or the caption would fill the window
_NO_DATE = datetime(1980, 1, 1)  # so that the same table has the same bytes


def as_workbook(layout: Layout) -> bytes:
    file = io.BytesIO()
    with import_extra("xlsxwriter", "excel", "Writing a workbook").Workbook(
        file, {"in_memory": True}
    ) as book:
        book.set_properties({"title": layout.caption.title, "created": _NO_DATE})
        style = cache(lambda **properties: book.add_format({"font_size": 10, **properties}))
        sheet = book.add_worksheet(layout.specification.kind.name)

        title, legend, source, sha256 = layout.caption
        lines = [title, *textwrap.wrap(f"{legend.replace('*', '')} {source}", len(sha256)), sha256]
        left = len(layout.stubs) if layout.panels()[1:] else 0  # later pages repeat the stubs' columns
        for row, line in enumerate(lines):
            sheet.write_string(row, left, line, style(bold=row == 0))
        top = len(lines) + 1
        for place, column in enumerate([*layout.stubs, *layout.body]):
            _write_column(sheet, style, top, place, column)

        sheet.freeze_panes(top + 1 if top < _MOST_FROZEN else 0, len(layout.stubs))
        sheet.set_paper(_A4)
        sheet.set_margins(left=0.5, right=0.5)
        sheet.repeat_rows(top)
        sheet.repeat_columns(0, len(layout.stubs) - 1)
        sheet.set_footer("&C&P")
    return file.getvalue()


def _write_column(sheet: Any, style: Any, top: int, place: int, column: Column) -> None:
    align = "left" if column.is_text else "right"
    # A heading is the only place of its node, so it is never rounded.
    exact = column.heading == column.name or float(column.label) == float(column.name.partition("=")[2])
    heading = column.heading if exact else column.name
    sheet.set_column(place, place, max(column.width, len(heading)) + GAP)
    sheet.write_string(top, place, heading, style(bold=True, align=align, top=1, bottom=1))
    for row, (value, text) in enumerate(zip(column.values, column.cells, strict=True), top + 1):
        if column.is_text or math.isinf(value):
            sheet.write_string(row, place, text, style(align=align))
        elif not math.isnan(value):
            sheet.write_number(row, place, value, style(num_format=_number_format(text)))


def _number_format(text: str) -> str:
    """The format in which a spreadsheet shows a number as this text."""
    mantissa, e, _ = text.partition("e")
    _, point, decimals = mantissa.partition(".")
    return "0" + point + "0" * len(decimals) + "E+0" * len(e)
