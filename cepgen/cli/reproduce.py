from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from cepgen.cli import CHECK_FAILED
from cepgen.cli._options import option
from cepgen.cli._output import JsonFlag, say, say_json, say_table
from cepgen.cli._report import ReportFile, check_report, save_report

_KINDS, _SLOW_KINDS = ("k", "elder", "rsd", "vonmises", "probability", "spherical"), ("range",)
_MOST_LISTED = 10  # mismatches on the terminal


def command(
    out: Annotated[Path, option("The folder to write into.", "DIR")] = Path("tables"),
    everything: Annotated[
        bool, typer.Option("--all", help="Also simulate the range table, which takes minutes.")
    ] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace files that cepgen did not write.")] = False,
    report: ReportFile = None,
    as_json: JsonFlag = False,
) -> int:
    """Regenerate the published tables and validate them.

    Each printed cell must match, or be one of those that are known to be wrong. Any other difference exits 1.
    A second run changes no byte of the tables.
    """
    from cepgen.published import validation
    from cepgen.tables.store.run_record import write_run_record
    from cepgen.tables.store.single_file import write_default_table

    check_report(report, force=force)
    if out.exists() and not out.is_dir():
        raise ValueError(f"{out} is not a folder")
    if not force:
        validation.refuse_foreign(out / validation.FILE_NAME)
    out.mkdir(parents=True, exist_ok=True)
    write_run_record(out, force=force)  # first, so that a folder that cannot be written costs no wait

    written = {
        kind: write_default_table(kind, out, force=force) for kind in _KINDS + _SLOW_KINDS * everything
    }
    comparisons = validation.validate()
    validation.write_csv(comparisons, out / validation.FILE_NAME)

    summary = _summarise(written, comparisons)
    if as_json:
        say_json(summary)
    else:
        _show(summary, out)
    if report is not None:
        from cepgen.report.tables_page import tables_page

        k, elder = (written[kind][0].to_pandas() for kind in ("k", "elder"))
        save_report(report, tables_page(k, elder, comparisons))
    return 0 if summary["passed"] else CHECK_FAILED


def _summarise(written: dict[str, Any], comparisons: list[Any]) -> dict[str, Any]:
    from cepgen.published import elder_study
    from cepgen.published.cross_check import cross_check
    from cepgen.published.validation import MISMATCH, STATUSES

    mismatches = [
        {"source": each.source.name, "cell": check.cell.name}
        | {"published": check.cell.published, "computed": check.cell.computed}
        for each in comparisons
        for check in each.having(MISMATCH)
    ]
    elder = written["elder"][0]
    studies = {
        "printed": elder_study.PRINTED,
        "refitted": elder_study.refit(elder),
        "refitted_1986": elder_study.refit(elder, as_in_1986=True),
    }
    return {
        "passed": not mismatches,
        "tables": {kind: {"rows": each.rows, "sha256": each.sha256} for kind, (_, each) in written.items()},
        "sources": {
            each.source.name: {"title": each.source.title} | {key: len(each.having(key)) for key in STATUSES}
            for each in comparisons
        },
        "mismatches": mismatches,
        "unexplained": sum(each.unexplained for each in comparisons),
        "weingarten_didonato": asdict(cross_check(written["k"][0])),
        "elder_statistics": {
            label: {method: asdict(each) for method, each in study.items()}
            for label, study in studies.items()
        },
    }


def _show(summary: dict[str, Any], out: Path) -> None:
    from cepgen.published.validation import FILE_NAME, STATUSES

    sizes = ", ".join(f"{kind} ({table['rows']:,} rows)" for kind, table in summary["tables"].items())
    say(f"Wrote to {out}: {sizes}")
    counts = ([each["title"], *(str(each[key]) for key in STATUSES)] for each in summary["sources"].values())
    say_table([["Published cells", *STATUSES], *counts])
    say(f"Of the cells that are known to be wrong, {summary['unexplained']} have no shown cause.")

    cells, short = (summary["weingarten_didonato"][key] for key in ("cells", "shortfalls"))
    say(f"The 1961 algorithm confirms eight digits of K in {cells - len(short):,} of {cells:,} cells.")
    for each in summary["mismatches"][:_MOST_LISTED]:
        printed = each["published"] or "nothing"
        say(f"Mismatch: {each['source']} {each['cell']}: printed {printed}, computed {each['computed']:.8g}")
    verdict = "passed" if summary["passed"] else "FAILED"
    say(f"Validation {verdict}. {out / FILE_NAME} has every cell, with what is known of each error.")
