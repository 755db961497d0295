"""Write a table to the file that its name asks for: a printed one from here, or a stored one from `tables`.

A printed file ends in a seal, the digest of the bytes before it. So one that is still as cepgen wrote it can
be replaced, and one that somebody has edited is kept.
"""

import os
from collections.abc import Callable
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple

from cepgen._errors import refusal
from cepgen.files.atomic import write_bytes
from cepgen.report.printed.html import as_html
from cepgen.report.printed.latex import as_latex
from cepgen.report.printed.layout import MAX_CELLS, Layout, lay_out
from cepgen.report.printed.plain import as_markdown
from cepgen.report.printed.workbook import as_workbook
from cepgen.tables.specification import Specification
from cepgen.tables.store.dataset import Mapper
from cepgen.tables.store.encoding import container_of
from cepgen.tables.store.writing import write_path

_LARGEST_BYTES = 2**26  # no printed table comes near this


class _Format(NamedTuple):
    render: Callable[[Layout], bytes]
    comment: str  # with a place for the seal

    def seal(self, content: bytes) -> bytes:
        return self.comment.format(f"cepgen seal {sha256(content).hexdigest()}").encode()

    def sealed(self, layout: Layout) -> bytes:
        content = self.render(layout)
        if self.render is as_workbook:  # a zip file ends in the length of its comment, and then that comment
            content = content[:-2] + len(self.seal(b"")).to_bytes(2, "little")
        return content + self.seal(content)

    def is_sealed(self, path: Path) -> bool:
        content = path.read_bytes() if path.stat().st_size < _LARGEST_BYTES else b""
        return content.endswith(self.seal(content[: -len(self.seal(b""))]))


FORMATS = {
    ".html": _Format(as_html, "<!-- {} -->\n"),
    ".md": _Format(as_markdown, "<!-- {} -->\n"),
    ".tex": _Format(as_latex, "% {}\n"),
    ".xlsx": _Format(as_workbook, "{}"),
}


@dataclass(frozen=True)
class WrittenTable:
    """What was written. Of its `files`, which are a dataset's parts, an earlier run had finished some."""

    path: Path
    kind: str
    rows: int
    sha256: str
    files: int = 1
    files_reused: int = 0


def write_table(
    kind: str,
    path: str | os.PathLike[str],
    *,
    wide: bool = False,
    digits: int | None = None,
    force: bool = False,
    resume: bool = False,
    part_rows: int | None = None,
    **axes: object,
) -> WrittenTable:
    """Compute a table and write it, as `cepgen table --out` does.

    Parameters
    ----------
    kind : str
        As for `generate`.
    path : str or path
        A name in .csv or .parquet, or a folder, stores the table with its manifest, in bounded memory. A name
        in .html, .md, .tex or .xlsx prints it, up to 100,000 cells.
    wide : bool
        Give the main result one column for each value of the last axis that varies.
    digits : int, optional
        Round the results to this many decimals, from 0 to 17.
    force : bool
        Also replace a file that cepgen did not write, or that has been edited.
    resume : bool
        Finish a run that was cut short.
    part_rows : int, optional
        Write a dataset with parts of this many rows, a multiple of 4096.
    **axes
        The axes and settings, as for `generate`.

    Returns
    -------
    WrittenTable
        With `path`, `kind`, `rows`, the digest `sha256`, `files` and `files_reused`.

    Examples
    --------
    >>> cepgen.write_table("k", "fine.parquet", p="0.5:0.99:0.01", c="0:1:0.05").rows
    1050
    >>> cepgen.write_table("k", "paper.tex", p=[0.5, 0.9], c="0:1:0.25", wide=True, digits=5).rows
    2
    """
    specification = Specification.build(kind, axes, wide=wide, digits=digits)
    return write(specification, Path(path).expanduser(), force=force, resume=resume, part_rows=part_rows)


def write(specification: Specification, path: Path, **options: Any) -> WrittenTable:
    """The `options` are those of `write_path`."""
    kind, form = specification.kind.name, FORMATS.get(path.suffix.lower())
    if form and not path.is_dir():
        if options.get("part_rows") is not None:
            raise refusal("a printed table is one file", "{part_rows} applies to Parquet")
        layout = _print(specification, path, form, options.get("force", False), options.get("mapper", map))
        return WrittenTable(path, kind, specification.rows, layout.caption.sha256)
    if not (container_of(path) or path.is_dir()) and (path.suffix or path.exists()):
        raise ValueError(f"{path}: the name must end in .parquet, .csv, {', '.join(FORMATS)}, or be a folder")
    manifest, reused = write_path(specification, path, **options)
    return WrittenTable(path, kind, manifest.rows, manifest.sha256, len(manifest.parts) or 1, reused)


def _print(specification: Specification, path: Path, form: _Format, force: bool, mapper: Mapper) -> Layout:
    if (cells := specification.cells) > MAX_CELLS:
        raise ValueError(
            f"{cells:,} cells pass the limit of {MAX_CELLS:,} for a printed table; "
            "take a coarser grid, or write .csv or .parquet"
        )
    if not force and path.is_file() and not form.is_sealed(path):
        raise refusal(
            f"{path} exists and was not written by cepgen, or has been changed", "{force:True} replaces it"
        )
    layout = lay_out(specification, mapper)
    content = form.sealed(layout)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_bytes(path, content)
    return layout
