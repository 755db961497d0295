"""Find the tables at a path, and put a stored table's rows to the proof."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from cepgen._errors import Advice
from cepgen.tables.store.encoding import container_of, read_batches
from cepgen.tables.store.locating import (
    DATASET_MANIFEST,
    StoredTable,
    files_of,
    is_dataset,
    is_hidden,
    locate,
)
from cepgen.tables.store.manifest import SIDECAR_SUFFIX, DamagedFileError, ForeignManifestError, sidecar_of
from cepgen.tables.store.single_file import manifest_inside
from cepgen.tables.verify.certify import CERTIFIABLE_KINDS, DEFAULT_BOUND, Certificate, certify

_PROOF_ROWS = 2**16  # held at once for the proof: minutes of work


@dataclass
class Inventory:
    """Tables to check, faults that keep others from being checked, and table files with no manifest."""

    tables: list[StoredTable] = field(default_factory=list)
    faults: list[DamagedFileError] = field(default_factory=list)
    skipped: list[Path] = field(default_factory=list)

    def add(self, path: Path) -> None:
        try:
            self.tables += self._tables_at(path)
        except DamagedFileError as fault:
            self.faults.append(fault)

    def _tables_at(self, path: Path) -> list[StoredTable]:
        try:
            if path.name.endswith(SIDECAR_SUFFIX):
                return files_of(path)
            if table := locate(path):
                return [table]
        except ForeignManifestError:
            return []
        if container_of(path) == "csv" and path.is_file():
            sidecar = sidecar_of(path)
            if not sidecar.exists() and manifest_inside(path.with_suffix(".parquet")):
                raise DamagedFileError(sidecar, "missing", f"{path.name} cannot be checked without it")
        if container_of(path):
            self.skipped.append(path)
        return []


def take_inventory(paths: Iterable[Path]) -> Inventory:
    """What there is to check in tables' files, manifests, datasets, and folders of these."""
    found = list(map(_inventory_of, paths))
    return Inventory(
        list({table.path: table for each in found for table in each.tables}.values()),
        list({str(fault): fault for each in found for fault in each.faults}.values()),
        list(dict.fromkeys(path for each in found for path in each.skipped)),
    )


def _inventory_of(path: Path) -> Inventory:
    inventory = Inventory()
    if path.name == DATASET_MANIFEST:
        path = path.parent
    if path.is_dir() and not is_dataset(path):
        for entry in sorted(path.iterdir()):
            if not (entry.is_dir() and is_hidden(entry)):
                inventory.add(entry)
    else:
        inventory.add(path)
    if not (inventory.tables or inventory.faults):
        path.stat()  # names a missing file
        raise ValueError(f"{path}: there is no table with a cepgen manifest here, so nothing can be checked")
    return inventory


def obstacle_to_proof(table: StoredTable, bound: float | None) -> str | None:
    """Why the table cannot be certified, if it cannot."""
    record = table.manifest.specification
    if record["kind"] not in CERTIFIABLE_KINDS:
        return f"only tables of kind {', '.join(CERTIFIABLE_KINDS)} can be certified"
    if record["wide"]:
        return "only long tables can be certified"
    if record["digits"] is not None and bound is None:
        return Advice(
            f"its values are rounded to {record['digits']} decimals", "the proof needs a wider {bound}"
        )
    return None


def certify_stored(table: StoredTable, sample: int | None, seed: int, bound: float | None) -> Certificate:
    """Certify all rows of an intact table, or a seeded sample of them, in bounded memory."""
    bound = DEFAULT_BOUND if bound is None else bound
    checked, distances, unproved = 0, [], []
    for rows, cells in _chosen_rows(table, sample, seed):
        certificate = certify(table.manifest.specification["kind"], cells.to_pandas(), bound=bound)
        checked += certificate.checked
        distances += [] if certificate.proved is None else [certificate.proved]
        unproved += [replace(each, row=rows[each.row]) for each in certificate.unproved]
    return Certificate(checked, bound, max(distances, default=None), tuple(unproved))


def _chosen_rows(table: StoredTable, sample: int | None, seed: int) -> Iterator[tuple[list[int], pa.Table]]:
    """The numbers and the cells of the chosen rows, some at a time."""
    manifest = table.manifest
    chosen = None
    if sample is not None and sample < manifest.rows:
        chosen = np.sort(np.random.default_rng(seed).choice(manifest.rows, sample, replace=False))
    start, rows, batches = 0, [], []
    for piece in table.pieces:
        for batch in read_batches(piece.path, manifest.columns):
            stop = start + len(batch)
            here = (
                np.arange(start, stop)
                if chosen is None
                else chosen[slice(*chosen.searchsorted([start, stop]))]
            )
            rows += (manifest.first_row + here).tolist()
            batches.append(batch.take(here - start))
            start = stop
            if len(rows) >= _PROOF_ROWS:
                yield rows, pa.Table.from_batches(batches)
                rows, batches = [], []
    if rows:
        yield rows, pa.Table.from_batches(batches)
