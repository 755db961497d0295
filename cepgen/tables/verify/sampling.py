"""Put the rows of a stored table, or a seeded sample of them, to the proof, in bounded memory."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np
import pyarrow as pa

from cepgen._errors import Advice
from cepgen.tables.store.encoding import read_batches
from cepgen.tables.store.locating import StoredTable
from cepgen.tables.verify.certify import CERTIFIABLE_KINDS, DEFAULT_BOUND, Certificate, certify

_PROOF_ROWS = 2**16  # held at once for the proof: minutes of work


@dataclass(frozen=True)
class Proof:
    """Which rows to certify, and to what relative distance."""

    sample: int | None = None
    seed: int = 0
    bound: float | None = None

    def __post_init__(self) -> None:
        for name, value, least in (("sample", self.sample, 1), ("seed", self.seed, 0)):
            if value is not None and not (isinstance(value, Integral) and value >= least):
                raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")

    def obstacle(self, table: StoredTable) -> str | None:
        """Why the table cannot be certified, if it cannot."""
        record = table.manifest.specification
        if record["kind"] not in CERTIFIABLE_KINDS:
            return f"only tables of kind {', '.join(CERTIFIABLE_KINDS)} can be certified"
        if record["wide"]:
            return "only long tables can be certified"
        if record["digits"] is not None and self.bound is None:
            cause = f"its values are rounded to {record['digits']} decimals"
            return Advice(cause, "the proof needs a wider {bound}")
        return None

    def of(self, table: StoredTable) -> Certificate:
        """The table must be intact."""
        bound = DEFAULT_BOUND if self.bound is None else self.bound
        checked, distances, unproved = 0, [], []
        for rows, cells in _chosen_rows(table, self.sample, self.seed):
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
