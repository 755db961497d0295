"""Prove, in ball arithmetic, that the true value is within a relative distance of each stored one."""

import signal
from collections.abc import Mapping, Sequence
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from cepgen._errors import import_extra
from cepgen._kernels.runtime.threads import thread_count

if TYPE_CHECKING:
    from cepgen.tables.verify.certify.claims import Claim

# The keys of `proof.READINGS`, which cannot be imported without the extra.
CERTIFIABLE_KINDS = ("k", "elder", "offset", "probability", "spherical")
DEFAULT_BOUND = 1e-14
CHUNK_ROWS = 256  # about a second of work, which repays starting a process


@dataclass(frozen=True)
class Unproved:
    """A row (counted from 0) whose value was not proved: the cells that were read, and the reason."""

    row: int
    cells: dict[str, float]
    reason: str


@dataclass(frozen=True)
class Certificate:
    """Of `checked` rows, each one not in `unproved` is right to `proved`, as `statement` words it.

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


def statement(kind: str, distance: float) -> str:
    """What has been proved of a row of this kind."""
    if kind == "probability":
        return f"moving r, bias and p by at most a relative {distance:g} makes p the true probability"
    return f"the true radius is within a relative {distance:g}"


def certify(kind: str, table: Mapping[str, ArrayLike], bound: float = DEFAULT_BOUND) -> Certificate:
    """Certify the values in `table`, a DataFrame or columns, of one of the `CERTIFIABLE_KINDS`.

    More than CHUNK_ROWS rows go to other processes, one for each core.
    """
    if not 0 < bound < 1:
        raise ValueError(f"bound must be a relative distance above 0 and below 1, got {bound!r}")
    import_extra("flint", "certify", "Certifying a table")
    from cepgen.tables.verify.certify.proof import READINGS

    names, make_claim = READINGS[kind]
    if missing := [name for name in names if name not in table]:
        raise ValueError(f"certifying a table of kind {kind} needs the column {missing[0]!r}")

    rows = np.column_stack([np.asarray(table[name], dtype=np.float64) for name in names]).tolist()
    starts = range(0, len(rows), CHUNK_ROWS)
    chunks = [[make_claim(*row) for row in rows[start : start + CHUNK_ROWS]] for start in starts]
    results = _prove_chunks(chunks, float(bound))
    unproved = tuple(
        Unproved(start + at, dict(zip(names, rows[start + at], strict=True)), reason)
        for start, (_, failures) in zip(starts, results, strict=True)
        for at, reason in failures.items()
    )
    proved = max(distance for distance, _ in results) if len(unproved) < len(rows) else None
    return Certificate(len(rows), bound, proved, unproved)


def _prove_chunks(chunks: "Sequence[Sequence[Claim]]", bound: float) -> list[tuple[float, dict[int, str]]]:
    from cepgen.tables.verify.certify.proof import prove_all  # imports the extra

    # Processes, since Arb's integrand calls back into Python; joblib's, since those of the standard library
    # would run the caller's script again. Ctrl-C is the parent's to act on.
    joblib = import_extra("joblib", "certify", "Certifying a table")
    workers = min(thread_count(), len(chunks)) or 1
    pool = joblib.Parallel(
        workers, "loky", initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN)
    )
    try:
        return list(pool(joblib.delayed(prove_all)(chunk, bound) for chunk in chunks))
    except BrokenExecutor as error:
        raise ChildProcessError("a process ended abruptly while certifying the table") from error
