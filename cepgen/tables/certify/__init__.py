"""Prove, in ball arithmetic, that the true radius is within a relative distance of each stored one."""

import signal
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from multiprocessing import get_context

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cepgen._errors import import_extra
from cepgen._kernels.threads import thread_count
from cepgen.tables.certify.claims import READINGS, Claim

CERTIFIABLE_KINDS = tuple(READINGS)
DEFAULT_BOUND = 1e-14
CHUNK_ROWS = 256  # about a second of work, which repays starting a process


@dataclass(frozen=True)
class Unproved:
    """A row (counted from 0) whose radius was not proved: the cells that were read, and the reason."""

    row: int
    cells: dict[str, float]
    reason: str

    def __str__(self) -> str:
        cells = ", ".join(f"{name}={value!r}" for name, value in self.cells.items())
        return f"row {self.row} ({cells}): {self.reason}"


@dataclass(frozen=True)
class Certificate:
    """Of `checked` rows, each one not in `unproved` has its true radius within stored * (1 +- proved).

    `proved` is the least such distance of two digits, from 1e-16 up to the `bound` that was asked for,
    or None if no row was proved.
    """

    checked: int
    bound: float
    proved: float | None
    unproved: tuple[Unproved, ...]

    @property
    def passed(self) -> bool:
        return not self.unproved


def certify(
    kind: str,
    table: Mapping[str, ArrayLike],
    sample: int | None = None,
    seed: int = 0,
    bound: float = DEFAULT_BOUND,
    workers: int | None = None,
) -> Certificate:
    """Certify the radii in `table` (a DataFrame or columns): all rows, or a seeded `sample` of them.

    More than CHUNK_ROWS rows go to `workers` spawned processes, by default one for each core.
    """
    if kind not in READINGS:
        raise ValueError(f"only tables of kind {', '.join(READINGS)} can be certified, not {kind!r}")
    if not 0 < bound < 1:
        raise ValueError(f"bound must be a relative distance above 0 and below 1, got {bound!r}")
    import_extra("flint", "certify", "Certifying a table")
    names, make_claim = READINGS[kind]
    if missing := [name for name in names if name not in table]:
        raise ValueError(f"certifying a table of kind {kind} needs the column {missing[0]!r}")

    rows = sample_rows(np.size(table[names[0]]), sample, seed)
    cells = np.column_stack([np.asarray(table[name], dtype=np.float64)[rows] for name in names])
    starts = range(0, len(rows), CHUNK_ROWS)
    chunks = [[make_claim(*row) for row in cells[start : start + CHUNK_ROWS].tolist()] for start in starts]
    results = list(_prove_chunks(chunks, float(bound), workers or thread_count()))
    unproved = tuple(
        Unproved(int(rows[start + at]), dict(zip(names, cells[start + at].tolist(), strict=True)), reason)
        for start, (_, failures) in zip(starts, results, strict=True)
        for at, reason in failures.items()
    )
    proved = max(distance for distance, _ in results) if len(unproved) < len(rows) else None
    return Certificate(len(rows), bound, proved, unproved)


def sample_rows(count: int, sample: int | None, seed: int) -> NDArray[np.int64]:
    """The rows, in order, that a seeded sample takes from a table of `count` rows."""
    if count == 0:
        raise ValueError("the table has no rows to certify")
    if sample is not None and sample < 1:
        raise ValueError(f"sample must be at least 1 row, got {sample}")
    if seed < 0:
        raise ValueError(f"seed must be at least 0, got {seed}")
    if sample is None or sample >= count:
        return np.arange(count)
    return np.sort(np.random.default_rng(seed).choice(count, sample, replace=False))


def _prove_chunks(
    chunks: Sequence[Sequence[Claim]], bound: float, workers: int
) -> Iterator[tuple[float, dict[int, str]]]:
    from cepgen.tables.certify.proof import prove_all  # imports the extra

    prove = partial(prove_all, bound=bound)
    workers = min(workers, len(chunks))
    if workers == 1:
        yield from map(prove, chunks)
        return
    # Processes, since Arb's integrand calls back into Python. Ctrl-C is the parent's to act on.
    pool = ProcessPoolExecutor(workers, get_context("spawn"), signal.signal, (signal.SIGINT, signal.SIG_IGN))
    try:
        yield from pool.map(prove, chunks)
    except BrokenExecutor as error:
        raise ChildProcessError("a process ended abruptly while certifying the table") from error
    finally:
        pool.shutdown(cancel_futures=True)
