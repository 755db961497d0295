"""A table as a web page that holds its own style, runs no script, and prints on A4 or Letter."""

import re
from html import escape

from cepgen.report.printed.layout import Column, Layout

_CHARACTERS = 100  # the style makes a digit half an em in any font, so in print they take 168 mm
_PAGE = """\
<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
<figure>
<figcaption>
<h1>{title}</h1>
<p>{legend}</p>
<p class="source">{source} <code>{sha256}</code></p>
</figcaption>
{tables}
</figure>
</body>
</html>
"""
_STYLE = """\
@page { margin: 16mm; @bottom-center { content: counter(page); font: 9pt serif; } }
body { max-width: 52rem; margin: 2rem auto; padding: 0 1rem; color: #000; background: #fff;
  font: 1rem/1.4 "Times New Roman", "Liberation Serif", serif; }
figure { margin: 0; }
h1 { margin: 0; font-size: 1.25em; }
p { margin: 0.4em 0; }
.source { font-size: 0.85em; }
code { font-size: 0.9em; overflow-wrap: anywhere; }
.panel { margin-top: 1.5em; overflow-x: auto; }
table { margin: 0 auto; border-collapse: collapse; border-bottom: 1.5px solid; line-height: 1.25;
  font-variant-numeric: lining-nums tabular-nums; font-size-adjust: ch-width 0.5; }
th, td { padding: 0 1ch; font-weight: normal; text-align: right; white-space: nowrap; }
thead th { padding-block: 0.2em; border-bottom: 0.5px solid; vertical-align: bottom; }
thead tr:first-child th { border-top: 1.5px solid; }
thead [scope="colgroup"] { text-align: center; }
tbody tr:last-child > * { padding-bottom: 0.3em; }
tr { break-inside: avoid; }
.gap > * { padding-top: 0.5em; }
.text { text-align: left; }
@media print {
  body { max-width: none; margin: 0; padding: 0; font-size: 10pt; }
  table { font-size: 9.5pt; }
  .panel { overflow: visible; }
  .panel + .panel { break-inside: avoid; }
}
"""


def as_html(layout: Layout) -> bytes:
    title, legend, source, sha256 = (escape(text, quote=False) for text in layout.caption)
    return _PAGE.format(
        title=title,
        style=_STYLE,
        legend=re.sub(r"\*(.+?)\*", r"<i>\1</i>", legend),
        source=source,
        sha256=sha256,
        tables="\n".join(_table(layout, panel) for panel in layout.panels(_CHARACTERS)),
    ).encode()


def _table(layout: Layout, panel: list[Column]) -> str:
    span = ' rowspan="2"' if layout.spanner else ""
    head = "".join(_cell(stub, "th", f"<i>{stub.label}</i>", f' scope="col"{span}') for stub in layout.stubs)
    if layout.spanner:
        head += f'<th scope="colgroup" colspan="{len(panel)}"><i>{layout.spanner}</i></th></tr>\n<tr>'
    for column in panel:
        head += _cell(
            column, "th", column.label if layout.spanner else f"<i>{column.label}</i>", ' scope="col"'
        )
    columns = [
        [_cell(stub, "th", escape(cell), ' scope="row"') for cell in stub.cells] for stub in layout.stubs
    ]
    columns += [[_cell(column, "td", escape(cell)) for cell in column.cells] for column in panel]
    block = layout.block_rows
    body = "".join(
        ("<tr>" if index % block else '<tr class="gap">') + "".join(row) + "</tr>\n"
        for index, row in enumerate(zip(*columns, strict=True))
    )
    return (
        f'<div class="panel"><table>\n<thead><tr>{head}</tr></thead>\n<tbody>\n{body}</tbody>\n</table></div>'
    )


def _cell(column: Column, tag: str, content: str, attributes: str = "") -> str:
    """A minus stays the keyboard's, so that what is copied from the page is still a number."""
    attributes += ' class="text"' * column.is_text
    return f"<{tag}{attributes}>{content}</{tag}>"
