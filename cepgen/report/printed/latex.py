r"""A table as LaTeX, with `booktabs` and `longtable`. It compiles by itself, and under `\input`."""

import re

from cepgen.report.printed.digits import UNDEFINED
from cepgen.report.printed.layout import Column, Layout

# \@nodocument is \relax once a document has begun.
_OPENING = r"""% Compile this file, or \input it in a document that has \usepackage{booktabs,longtable}.
\expandafter\ifx\csname @nodocument\endcsname\relax
  \def\cepgenend{}
\else
  \documentclass[a4paper]{article}
  \usepackage{booktabs,longtable}
  \def\cepgenend{\end{document}}
  \begin{document}
\fi
\begingroup\footnotesize\setlength{\tabcolsep}{4pt}\setlength{\LTcapwidth}{\linewidth}
"""
_CLOSING = "\\endgroup\n\\cepgenend\n"
_CONTINUED = r"\caption[]{(continued)}\\"
_LIMITS = {"inf": r"$\infty$", "-inf": r"$-\infty$", UNDEFINED: "--"}


def as_latex(layout: Layout) -> bytes:
    title, legend, source, sha256 = map(_text, layout.caption)
    caption = rf"\caption[{title}]{{{title}. {legend} {source}\hfil\break\texttt{{{sha256}}}}}\\"
    tables = (
        _table(layout, panel, _CONTINUED if index else caption) for index, panel in enumerate(layout.panels())
    )
    return (_OPENING + "\\addtocounter{table}{-1}\n".join(tables) + _CLOSING).encode()


def _table(layout: Layout, panel: list[Column], caption: str) -> str:
    columns, stubs = [*layout.stubs, *panel], len(layout.stubs)
    labels = [_text(f"*{column.label}*") for column in columns]
    head = [r"\toprule"]
    if layout.spanner:
        labels[stubs:] = [_number(column.label) for column in panel]
        head.append("& " * stubs + rf"\multicolumn{{{len(panel)}}}{{c}}{{{_text(f'*{layout.spanner}*')}}} \\")
        head.append(rf"\cmidrule(l){{{stubs + 1}-{len(columns)}}}")
    head += [" & ".join(labels) + r" \\", r"\midrule"]

    cells = (map(_text if column.is_text else _number, column.cells) for column in columns)
    block = layout.block_rows
    body = [
        "\\addlinespace\n" * (index > 0 and index % block == 0) + " & ".join(row) + r" \\"
        for index, row in enumerate(zip(*cells, strict=True))
    ]
    alignment = "".join("l" if column.is_text else "r" for column in columns)
    lines = [rf"\begin{{longtable}}{{@{{}}{alignment}@{{}}}}", caption, *head, r"\endfirsthead"]
    lines += [_CONTINUED, *head, r"\endhead", r"\bottomrule", r"\endfoot", *body, r"\end{longtable}"]
    return "\n".join(lines) + "\n"


def _text(text: str) -> str:
    """All of it is cepgen's own, and has no special character but the underscore."""
    return re.sub(r"\*(.+?)\*", r"\\textit{\1}", text).replace("_", r"\_")


def _number(text: str) -> str:
    return _LIMITS.get(text) or text.replace("-", "$-$")
