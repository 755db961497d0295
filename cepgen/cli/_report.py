"""The option --report. Matplotlib is imported only once a page is to be drawn."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cepgen.cli._output import as_flag, tell

if TYPE_CHECKING:
    from cepgen.points.comparison import Comparison
    from cepgen.points.results import Analysis

ReportFile = Annotated[
    Path | None, typer.Option("--report", metavar="FILE.html", help="Also write a page with the figures.")
]


def check_report(path: Path | None, *inputs: str | Path | None, force: bool = False) -> None:
    """Refuse a bad destination before any work is done."""
    if path is not None:
        from cepgen.report.saving import check_destination

        check_destination(path, inputs, force=force)


def save_report(path: Path, page: str) -> None:
    from cepgen.report.saving import write_report

    write_report(path, page)
    tell(f"note: wrote the report to {path}")


def report_points(
    path: Path | None,
    found: "Comparison | Sequence[Analysis]",
    files: Sequence[Path],
    notes: Sequence[str],
    calibre: str | None,
) -> None:
    if path is not None:
        from cepgen.report.points_page import points_page, points_sections

        save_report(
            path,
            points_page(points_sections(found, notes, calibre, as_flag), files),
        )
