from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cepgen._errors import worded
from cepgen.cli import CHECK_FAILED
from cepgen.cli._options import option
from cepgen.cli._output import JsonFlag, as_flag, progress_bar, say, say_json, tell

if TYPE_CHECKING:
    from cepgen.tables.store.locating import StoredTable
    from cepgen.tables.store.manifest import DamagedFileError
    from cepgen.tables.verify.certify import Certificate
    from cepgen.tables.verify.recompute import Cell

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
        bool, typer.Option("--certify", help="Prove the stored radii in ball arithmetic.")
    ] = False,
    sample: Annotated[
        int | None, typer.Option(metavar="ROWS", min=1, help="Certify this many rows. Default: all.")
    ] = None,
    seed: Annotated[int | None, typer.Option(min=0, help="Chooses the sample. Default: 0.")] = None,
    bound: Annotated[float | None, option("The relative distance to certify. Default: 1e-14.")] = None,
    as_json: JsonFlag = False,
) -> int:
    """Check stored tables against their manifests. Exits 1 if a check fails."""
    from cepgen.tables.verify.inventory import certify_stored, take_inventory

    if not certify and (sample, seed, bound) != (None, None, None):
        raise ValueError("--sample, --seed and --bound apply to --certify only")
    inventory = take_inventory(paths)
    for skipped in inventory.skipped:
        tell(f"note: {skipped} has no manifest and was not checked")
    to_prove = _provable(inventory.tables, bound) if certify and inventory.tables else []

    records: list[Record] = []
    proofs: dict[str, Record] = {}  # by digest, since a CSV and its Parquet twin need one proof
    for table in inventory.tables:
        record = _checked(table, recompute)
        if table in to_prove and not record["faults"]:
            if record["sha256"] not in proofs:
                proofs[record["sha256"]] = _proof(certify_stored(table, sample, seed or 0, bound))
            record["certificate"] = proofs[record["sha256"]]
        checks = (record["recomputation"], record["certificate"])
        record["passed"] = not record["faults"] and all(check["passed"] for check in checks if check)
        records.append(record)
        if not as_json:
            _say_table(record)

    passed = not inventory.faults and all(record["passed"] for record in records)
    faults = list(map(_fault, inventory.faults))
    if as_json:
        skipped_paths = list(map(str, inventory.skipped))
        say_json({"passed": passed, "tables": records, "faults": faults, "skipped": skipped_paths})
    else:
        _say_faults(faults)
    return 0 if passed else CHECK_FAILED


def _provable(tables: "list[StoredTable]", bound: float | None) -> "list[StoredTable]":
    from cepgen.tables.verify.inventory import obstacle_to_proof

    obstacles = {table.path: reason for table in tables if (reason := obstacle_to_proof(table, bound))}
    messages = [f"{path} was not certified: " + reason for path, reason in obstacles.items()]
    if len(obstacles) == len(tables):
        raise ValueError(messages[0])
    for message in messages:
        tell("note: " + message)
    return [table for table in tables if table.path not in obstacles]


def _checked(table: "StoredTable", again: bool) -> Record:
    from cepgen.tables.store.integrity import find_faults
    from cepgen.tables.store.manifest import DamagedFileError

    manifest = table.manifest
    with progress_bar("checking", manifest.rows) as advance:
        faults = find_faults(table, lambda batch: advance(len(batch)))
    try:
        recomputation = _recomputation(table) if again else None
    except DamagedFileError as fault:
        faults, recomputation = [*faults, fault], None
    return {
        "path": str(table.path),
        "kind": manifest.specification["kind"],
        "rows": manifest.rows,
        "sha256": manifest.sha256,
        "generator": manifest.generator,
        "faults": list(map(_fault, faults)),
        "recomputation": recomputation,
        "certificate": None,
    }


def _fault(fault: "DamagedFileError") -> Record:
    return {"path": str(fault.path), "fault": fault.fault, "detail": worded(fault.detail, as_flag)}


def _recomputation(table: "StoredTable") -> Record:
    from cepgen.tables.verify.recompute import recompute

    with progress_bar("recomputing", table.manifest.rows) as advance:
        result = recompute(table, advance)
    return {
        "passed": result.passed,
        "sha256": result.sha256,
        "rows_compared": result.rows_compared,
        "cells_differing": result.cells_differing,
        "first": [cell._asdict() for cell in result.first],
        "largest": _largest(result.largest) if result.largest else None,
        "cells_beyond_accuracy": result.cells_beyond_accuracy,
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
        _say_proof(record["certificate"])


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


def _say_proof(proof: Record) -> None:
    count, unproved = proof["rows_checked"], proof["unproved"]
    if not unproved:
        say(f"  certified: in {count:,} rows the true radius is within a relative {proof['proved']:g}")
        return
    say(f"  NOT certified: {len(unproved):,} of {count:,} rows, to a relative {proof['bound']:g}")
    for row in unproved[:_SHOWN]:
        say(f"    {_place(row)}: {row['reason']}")


def _place(cell: Record) -> str:
    return f"row {cell['row']} ({', '.join(f'{name}={value}' for name, value in cell['at'].items())})"
