"""From a specification to Arrow batches, one chunk of the grid at a time."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cepgen.tables.specification import Specification

if TYPE_CHECKING:
    import pandas as pd

CHUNK_POINTS = 2**18  # long enough to hide the cost of a call, short enough to keep memory small
MAX_CELLS_IN_MEMORY = 500_000_000
_NO_HALVES = 2.0**52  # doubles from here on are whole
ARROW_TYPES = {float: pa.float64(), int: pa.int64(), str: pa.string()}


def generate(kind: str, **axes: object) -> "pd.DataFrame":
    """Compute a table in memory, with one row for each combination of axis values.

    Parameters
    ----------
    kind : str
        "k", "offset", "probability", "spherical", "elder", "rsd", "vonmises" or "range".
    **axes
        Each axis as a number, a sequence, or text: a list "0.5,0.9", an exact decimal range "0:1:0.01" that
        includes its end, or "log:0.001:1:31" for 31 log-spaced values. Axes that are left out keep their
        defaults. Settings, such as the `seed` of the range table, are given in the same way.

    Returns
    -------
    pandas.DataFrame
        The axes, of which the last runs fastest, and then the results. The limit is 5e8 cells; `write_table`
        streams a larger table to disk.

    Examples
    --------
    >>> cepgen.generate("k", p=0.5, c="0:1:0.5").round(5)
         p    c        k
    0  0.5  0.0  0.67449
    1  0.5  0.5  0.87042
    2  0.5  1.0  1.17741
    """
    specification = Specification.build(kind, axes)
    if specification.cells > MAX_CELLS_IN_MEMORY:
        raise ValueError(
            f"{specification.rows:,} rows of {len(specification.columns)} columns pass the limit of "
            f"{MAX_CELLS_IN_MEMORY:,} cells in memory; `write_table` streams a larger table to disk"
        )
    return pa.Table.from_batches(list(sweep(specification))).to_pandas()


def schema_of(columns: Mapping[str, type]) -> pa.Schema:
    return pa.schema(pa.field(name, ARROW_TYPES[dtype], nullable=False) for name, dtype in columns.items())


def split(rows: range, size: int) -> Iterator[range]:
    """Consecutive pieces of `size` rows; the last may be shorter."""
    return (rows[start : start + size] for start in range(0, len(rows), size))


def chunks(specification: Specification, rows: range | None = None) -> Iterator[range]:
    """The given rows, or all of them, in pieces that are computed at once."""
    size = max(1, CHUNK_POINTS // specification.points_per_row)
    return split(range(specification.rows) if rows is None else rows, size)


def sweep(specification: Specification, rows: range | None = None) -> Iterator[pa.RecordBatch]:
    """The given rows, or all of them, computed as they are asked for."""
    return (compute_chunk(specification, chunk) for chunk in chunks(specification, rows))


def compute_chunk(specification: Specification, rows: range) -> pa.RecordBatch:
    """These rows of the table, as they are stored."""
    return laid_out(specification, evaluate_chunk(specification, rows))


def evaluate_chunk(specification: Specification, rows: range) -> dict[str, NDArray[Any]]:
    """All of the kind's columns at the grid points that these rows hold."""
    width = specification.points_per_row
    grid = specification.grid(rows.start * width, rows.stop * width)
    return specification.kind.evaluate(grid, specification.settings)


def laid_out(specification: Specification, long: Mapping[str, NDArray[Any]]) -> pa.RecordBatch:
    """Widen and round a kind's columns, as far as the specification asks."""
    columns = _widened(specification, long) if specification.wide else dict(long)
    for name in specification.rounded_columns:
        columns[name] = rounded(columns[name], specification.digits or 0)
    return pa.record_batch(list(columns.values()), schema=schema_of(specification.columns))


def rounded(values: NDArray[np.float64], digits: int) -> NDArray[np.float64]:
    """Python's `round`, which rounds the exact value, at nearly the speed of NumPy's, which scales it first.

    Rounding is monotone, so scaling can carry a value onto a half but not across it, as long as halves exist.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        scaled = values * float(10**digits)
        whole = np.rint(scaled)
        doubtful = (np.abs(scaled - whole) == 0.5) | (np.abs(scaled) >= _NO_HALVES)
    result = whole / float(10**digits)
    result[doubtful] = [round(value, digits) for value in values[doubtful].tolist()]
    return result


def _widened(specification: Specification, long: Mapping[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    width = specification.points_per_row
    stubs = [long[name][::width] for name in specification.columns if name in specification.axes]
    body = long[specification.kind.values[0]].reshape(-1, width)
    return dict(zip(specification.columns, [*stubs, *body.T], strict=True))
