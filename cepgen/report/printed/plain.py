"""A table in columns of plain text: for a terminal, and as Markdown."""

import math
from collections.abc import Iterator
from dataclasses import replace

from cepgen.report.printed.digits import UNDEFINED
from cepgen.report.printed.layout import Column, Layout, lay_out
from cepgen.report.printed.panels import GAP
from cepgen.tables.specification import Specification
from cepgen.tables.store.dataset import Mapper

_SHORTEST_RULE = 3  # characters, as some dialects of Markdown demand


def for_terminal(specification: Specification, width: int, mapper: Mapper = map) -> str:
    """With every digit, unless the table is rounded."""
    spell = None if specification.digits is not None else lambda x: UNDEFINED if math.isnan(x) else repr(x)
    layout = lay_out(specification, mapper, spell)
    layout = replace(layout, body=list(map(_on_the_point, layout.body)))
    return "\n\n".join(
        "\n".join((" " * GAP).join(row).rstrip() for row in _rows([*layout.stubs, *panel]))
        for panel in layout.panels(width)
    )


def _on_the_point(column: Column) -> Column:
    """Pad the cells on the right, so that their decimal points line up when their ends do."""
    tails = {cell: len(cell.lstrip("-0123456789")) for cell in column.cells if cell[-1].isdigit()}
    longest = max(tails.values(), default=0)
    return column._replace(cells=[cell + " " * (longest - tails.get(cell, longest)) for cell in column.cells])


def _rows(columns: list[Column], least: int = 0) -> Iterator[tuple[str, ...]]:
    """The headings, and then each row, padded to their columns' widths."""
    padded = []
    for column in columns:
        pad, width = str.ljust if column.is_text else str.rjust, max(column.width, least)
        padded.append([pad(cell, width) for cell in (column.heading, *column.cells)])
    return zip(*padded, strict=True)


def as_markdown(layout: Layout) -> bytes:
    title, legend, source, sha256 = layout.caption
    legend = legend.replace("_", r"\_")
    blocks = [f"**{title}.** {legend}", f"{source} `{sha256}`"]
    for panel in layout.panels():
        columns = [*layout.stubs, *panel]
        headings, *rows = _rows(columns, _SHORTEST_RULE)
        rules = [
            (":" + "-" * (len(heading) - 1))[:: 1 if column.is_text else -1]
            for column, heading in zip(columns, headings, strict=True)
        ]
        blocks.append("\n".join(f"| {' | '.join(row)} |" for row in (headings, rules, *rows)))
    return ("\n\n".join(blocks) + "\n\n").encode()
