import math
import struct
from hashlib import sha256
from itertools import pairwise

import numpy as np
import pyarrow as pa
from hypothesis import given, settings
from hypothesis import strategies as st

from cepgen.tables.store.digest import BlockHasher, table_digest

COLUMNS = {"x": float, "n": int, "word": str}


def by_the_book(columns):
    """The definition in docs/reference/formats.md, cell by cell."""

    def encoded(cell):
        if isinstance(cell, str):
            return cell.encode() + b"\n"
        if isinstance(cell, int):
            return struct.pack("<q", cell)
        return struct.pack("<Q", 0x7FF8 << 48) if math.isnan(cell) else struct.pack("<d", cell)

    lines = ""
    for name, cells in columns.items():
        blocks = (b"".join(map(encoded, cells[at : at + 4096])) for at in range(0, len(cells), 4096))
        column = sha256(b"".join(sha256(block).digest() for block in blocks)).hexdigest()
        lines += f"{name} { {float: 'float64', int: 'int64', str: 'text'}[type(cells[0])] } {column}\n"
    return sha256(lines.encode()).hexdigest()


@settings(max_examples=25)
@given(st.sampled_from([1, 4095, 4096, 4097, 8192, 9000]), st.lists(st.integers(0, 9000), max_size=4))
def test_the_digest_follows_its_definition_however_the_rows_are_cut(rows, cuts):
    x = np.resize([0.1, -0.0, np.inf, np.nan, -np.nan, 5e-324, 7.0], rows)
    batch = pa.record_batch({"x": x, "n": np.arange(rows) - 5, "word": np.resize(["es", "fom", "σ"], rows)})
    hasher = BlockHasher(COLUMNS)
    edges = [0, *sorted(min(cut, rows) for cut in cuts), rows]
    for start, stop in pairwise(edges):
        hasher.add(batch.slice(start, stop - start))
    assert table_digest(COLUMNS, hasher.column_digests()) == by_the_book(batch.to_pydict())
