from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cepgen._errors import worded
from cepgen.cli import BAD_INPUT, CHECK_FAILED
from cepgen.cli._options import option
from cepgen.cli._output import JsonFlag, as_flag, progress_bar, say, say_json, tell

if TYPE_CHECKING:
    from cepgen.tables.store.manifest import DamagedFileError
    from cepgen.tables.verify.certify import Certificate
    from cepgen.tables.verify.checks import CheckedTable
    from cepgen.tables.verify.recompute import Cell, Recomputation

Record = dict[str, Any]

_SHOWN = 10  # faults or unproved rows of one table; --json has them all


def command(
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="PATH...", help="Tables, their manifests, datasets, or folders of these."),
    ],
    recompute: Annotated[
        bool, typer.Option("--recompute", help="Compute each table again and compare every cell.")
    ] = False,
    certify: Annotated[
        bool, typer.Option("--certify", help="Prove the stored values in ball arithmetic.")
    ] = False,
    sample: Annotated[
        int | None, typer.Option(metavar="ROWS", min=1, help="Certify this many rows. Default: all.")
    ] = None,
    seed: Annotated[int | None, typer.Option(min=0, help="Chooses the sample. Default: 0.")] = None,
    bound: Annotated[float | None, option("The relative distance to certify. Default: 1e-14.")] = None,
    as_json: JsonFlag = False,
) -> int:
    """Check stored tables against their manifests. Exits 1 if a check fails."""
    from cepgen.tables.verify.checks import proof_wanted, verify_paths

    def show(table: "CheckedTable") -> None:
        if not as_json:
            _say_table(_record(table))

    result = verify_paths(paths, recompute, proof_wanted(certify, sample, seed, bound), progress_bar, show)
    faults = list(map(_fault, result.faults))
    if as_json:
        summary = {"passed": result.passed, "tables": list(map(_record, result.tables)), "faults": faults}
        say_json(summary | {"skipped": list(map(str, result.skipped)), "unchecked": result.unchecked})
    else:
        _say_faults(faults)
    for note in result.notes:
        tell("note: " + note)
    for reason in result.unchecked:
        tell("error: " + reason)
    return CHECK_FAILED if result.failed else BAD_INPUT if result.unchecked else 0


def _record(table: "CheckedTable") -> Record:
    return vars(table) | {
        "path": str(table.path),
        "faults": list(map(_fault, table.faults)),
        "recomputation": table.recomputation and _recomputation(table.recomputation),
        "certificate": table.certificate and _proof(table.certificate),
        "passed": table.passed,
    }


def _fault(fault: "DamagedFileError") -> Record:
    return {"path": str(fault.path), "fault": fault.fault, "detail": worded(fault.detail, as_flag)}


def _recomputation(result: "Recomputation") -> Record:
    return vars(result) | {
        "first": [cell._asdict() for cell in result.first],
        "largest": _largest(result.largest) if result.largest else None,
        "first_beyond_accuracy": [cell._asdict() for cell in result.first_beyond_accuracy],
    }


def _largest(cell: "Cell") -> Record:
    return cell._asdict() | {"difference": cell.difference}


def _proof(certificate: "Certificate") -> Record:
    return {
        "passed": certificate.passed,
        "rows_checked": certificate.checked,
        "bound": certificate.bound,
        "proved": certificate.proved,
        "unproved": [
            {"row": each.row, "at": each.cells, "reason": each.reason} for each in certificate.unproved
        ],
    }


def _say_table(record: Record) -> None:
    if record["faults"]:
        _say_faults(record["faults"])
    else:
        say("{path}: intact: {rows:,} rows of {kind}, sha256 {sha256}".format_map(record))
    if record["recomputation"]:
        _say_recomputation(record["recomputation"], record)
    if record["certificate"]:
        _say_proof(record["certificate"], record["kind"])


def _say_faults(faults: list[Record]) -> None:
    for fault in faults[:_SHOWN]:
        say("{path}: {fault}: {detail}".format_map(fault))
    if faults[_SHOWN:]:
        say(f"  and {len(faults) - _SHOWN:,} more files with faults")


def _say_recomputation(result: Record, table: Record) -> None:
    from cepgen.tables.store.manifest import GENERATOR

    same, beyond = result["sha256"] == table["sha256"], result["cells_beyond_accuracy"]
    releases = f"{table['generator']} and {GENERATOR}"
    if same or not result["passed"]:
        verdict = f"{'the same digest as' if same else 'ANOTHER digest than'} the manifest"
    else:
        verdict = f"within the accuracy that {releases} state"
    count = "cells that differ: {cells_differing:,} in {rows_compared:,} rows compared".format_map(result)
    say(f"  recomputed: {verdict}; {count}")
    if beyond:
        say(f"    cells beyond the accuracy that {releases} state: {beyond:,}")
    for cell in result["first" if beyond is None else "first_beyond_accuracy"]:
        say(f"    {_place(cell)}: {cell['column']} is {cell['stored']!r}, recomputed {cell['recomputed']!r}")
    if largest := result["largest"]:
        say(f"    largest difference: {largest['difference']:.3g} in {largest['column']}, {_place(largest)}")
    if not result["passed"] and not beyond and table["generator"] != GENERATOR:
        say(f"    the table was written by {table['generator']}, and this is {GENERATOR}")


def _say_proof(proof: Record, kind: str) -> None:
    from cepgen.tables.verify.certify import statement

    count, unproved = proof["rows_checked"], proof["unproved"]
    if not unproved:
        say(f"  certified: in {count:,} rows {statement(kind, proof['proved'])}")
        return
    say(f"  NOT certified: {len(unproved):,} of {count:,} rows, to a relative {proof['bound']:g}")
    for row in unproved[:_SHOWN]:
        say(f"    {_place(row)}: {row['reason']}")


def _place(cell: Record) -> str:
    return f"row {cell['row']} ({', '.join(f'{name}={value}' for name, value in cell['at'].items())})"
