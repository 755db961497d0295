"""Run the checks that are asked for on every table at some paths."""

import os
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeAlias

from cepgen._errors import refusal
from cepgen.tables.store.integrity import find_faults
from cepgen.tables.store.locating import StoredTable
from cepgen.tables.store.manifest import DamagedFileError
from cepgen.tables.verify.certify import Certificate
from cepgen.tables.verify.inventory import take_inventory
from cepgen.tables.verify.recompute import Recomputation, recompute
from cepgen.tables.verify.sampling import Proof

# From a label and a number of rows, a function that is told each number of rows done.
Progress: TypeAlias = Callable[[str, int], AbstractContextManager[Callable[[int], object]]]


@dataclass(frozen=True)
class CheckedTable:
    """One file or dataset, as its manifest describes it, and the outcome of each check that ran."""

    path: Path
    kind: str
    rows: int
    sha256: str
    generator: str
    faults: list[DamagedFileError]
    recomputation: Recomputation | None = None
    certificate: Certificate | None = None

    @property
    def passed(self) -> bool:
        checks = (self.recomputation, self.certificate)
        return not self.faults and all(check.passed for check in checks if check)


@dataclass(frozen=True)
class Verification:
    """The `faults` kept tables from being checked; `unchecked` says why this release cannot check others."""

    tables: list[CheckedTable] = field(default_factory=list)
    faults: list[DamagedFileError] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)
    skipped: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def failed(self) -> bool:
        return bool(self.faults) or not all(table.passed for table in self.tables)

    @property
    def passed(self) -> bool:
        return not (self.failed or self.unchecked)

    def __bool__(self) -> bool:
        return self.passed


def verify(
    path: str | os.PathLike[str],
    recompute: bool = False,
    certify: bool = False,
    *,
    sample: int | None = None,
    seed: int | None = None,
    bound: float | None = None,
) -> Verification:
    """Check stored tables against their manifests, as `cepgen verify` does.

    Parameters
    ----------
    path : str or path
        A table's file, a manifest, a dataset, one of its parts, or a folder of these.
    recompute : bool
        Compute each table again. The bits must agree, or for a table of an earlier release, the values must
        lie within the accuracy that both releases state.
    certify : bool
        Prove the stored values in ball arithmetic. Needs the `certify` extra.
    sample, seed : int, optional
        Certify only this many rows, which the seed chooses.
    bound : float, optional
        The relative distance to certify, by default 1e-14.

    Returns
    -------
    Verification
        `passed` is the verdict, and also the result's truth value. Each of `tables` has `path`, `kind`,
        `rows`, `sha256`, `generator`, `passed`, `faults`, `recomputation` and `certificate`. The result's own
        `faults` kept tables from being checked, `unchecked` has the reason for each table that is too new,
        `skipped` lists files without a manifest, and `notes` has the remarks.

    Raises
    ------
    ValueError
        If there is nothing at the path that can be checked. Damage is reported in the result.

    Examples
    --------
    >>> _ = cepgen.write_table("k", "run.csv", p="0.5,0.9", c="0:1:0.5")
    >>> result = cepgen.verify("run.csv", recompute=True)
    >>> result.passed, result.tables[0].recomputation.cells_differing
    (True, 0)
    """
    return verify_paths([Path(path).expanduser()], recompute, proof_wanted(certify, sample, seed, bound))


def proof_wanted(certify: bool, sample: int | None, seed: int | None, bound: float | None) -> Proof | None:
    if not certify and (sample, seed, bound) != (None, None, None):
        raise refusal("no proof was asked for", "{sample}, {seed} and {bound} apply to {certify:True} only")
    return Proof(sample, seed or 0, bound) if certify else None


def verify_paths(
    paths: Iterable[Path],
    again: bool,
    proof: Proof | None,
    progress: Progress = lambda label, rows: nullcontext(lambda rows: None),
    show: Callable[[CheckedTable], object] = lambda table: None,
) -> Verification:
    """`show` is given each table as soon as it has been checked."""
    found = take_inventory(paths)
    result = Verification([], found.faults, found.unchecked, found.skipped, found.notes)
    to_prove = _provable(found.tables, proof, result.notes) if proof else []
    certificates: dict[str, Certificate] = {}  # by digest, since a CSV and its Parquet twin need one proof
    for table in found.tables:
        if (checked := _checked(table, again, progress, result.unchecked)) is None:
            continue
        if proof and table in to_prove and not checked.faults:
            if checked.sha256 not in certificates:
                certificates[checked.sha256] = proof.of(table)
            checked = replace(checked, certificate=certificates[checked.sha256])
        result.tables.append(checked)
        show(checked)
    if not (result.tables or result.faults):
        raise ValueError(result.unchecked[0])
    return result


def _provable(tables: list[StoredTable], proof: Proof, notes: list[str]) -> list[StoredTable]:
    obstacles = {table.path: reason for table in tables if (reason := proof.obstacle(table))}
    messages = [f"{path} was not certified: " + reason for path, reason in obstacles.items()]
    if tables and len(obstacles) == len(tables):
        raise ValueError(messages[0])
    notes += messages
    return [table for table in tables if table.path not in obstacles]


def _checked(
    table: StoredTable, again: bool, progress: Progress, unchecked: list[str]
) -> CheckedTable | None:
    manifest, faults, recomputation = table.manifest, [], None
    try:
        with progress("checking", manifest.rows) as advance:
            faults = find_faults(table, lambda batch: advance(len(batch)))
        if again:
            with progress("recomputing", manifest.rows) as advance:
                recomputation = recompute(table, advance)
    except DamagedFileError as fault:
        faults.append(fault)
    except ValueError as error:  # a later release's format, kind or grid
        unchecked.append(str(error))
        if not faults:
            return None
    kind = manifest.specification["kind"]
    return CheckedTable(
        table.path, kind, manifest.rows, manifest.sha256, manifest.generator, faults, recomputation
    )
