"""Every container opens in other libraries with its types and bits, by the lines that the manual gives."""

import math
from pathlib import Path

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.csv
import pyarrow.dataset
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cepgen
from cepgen.files.floats import float_text
from cepgen.tables.specification import Specification
from cepgen.tables.store.writing import write_path


def with_dask(folder):
    return pytest.importorskip("dask.dataframe").read_parquet(folder).compute().reset_index(drop=True)


READERS = {
    "t.csv": {
        "pandas": lambda path: pd.read_csv(path, engine="pyarrow"),
        "Arrow": lambda path: pa.csv.read_csv(path).to_pandas(),
        "Polars": lambda path: pl.read_csv(path).to_pandas(),
        "DuckDB": lambda path: duckdb.read_csv(path).df(),
    },
    "t.parquet": {
        "pandas": pd.read_parquet,
        "Arrow": lambda path: pa.dataset.dataset(path).to_table().to_pandas(),
        "Polars": lambda path: pl.read_parquet(path).to_pandas(),
        "DuckDB": lambda path: duckdb.read_parquet(path).df(),
    },
    "parts": {
        "pandas": pd.read_parquet,
        "Arrow": lambda path: pa.dataset.dataset(path).to_table().to_pandas(),
        "Polars": lambda path: pl.read_parquet(f"{path}/*.parquet").to_pandas(),
        "DuckDB": lambda path: duckdb.read_parquet(f"{path}/*.parquet").df(),
        "Dask": with_dask,
    },
}
# Each begins with more whole or undefined values than a reader looks at.
TABLES = {
    "zeros first": Specification.build("k", {"p": "0,0.5,1", "c": "0:1:0.00004"}),
    "no decimals": Specification.build("k", {"p": "0.5,1", "c": "0:1:0.005"}, digits=0),
    "wide": Specification.build("k", {"p": "0,1e-9,1", "c": "0,1"}, wide=True),
    "undefined first": Specification.build("elder", {"ellipticity": "0.01,1", "bias": "500:610:1"}),
    "exponents": Specification.build("vonmises", {"theta": "0,1e-7", "kappa": "1e15,1e22"}),
    "whole axis": Specification.build("rsd", {"n": "2,3"}),
}


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("name", READERS)
def test_every_library_reads_what_was_written(tmp_path, table, name):
    write_path(TABLES[table], tmp_path / name, part_rows=16384 if name == "parts" else None)
    expected = cepgen.read_table(tmp_path / name)
    for library, read in READERS[name].items():
        frame = read(str(tmp_path / name)).astype({"best": "str"} if "best" in expected else {})
        pd.testing.assert_frame_equal(frame, expected, check_exact=True, obj=library)


@pytest.mark.parametrize("stop_at", ["_part-000002.unfinished", "part-000001.parquet"])
def test_no_library_takes_some_parts_for_the_table(tmp_path, monkeypatch, stop_at):
    folder, specification, rename = tmp_path / "parts", Specification.build("k"), Path.replace

    def replace(source, target):
        if target.name == stop_at:
            raise KeyboardInterrupt
        return rename(source, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", replace)
        write_path(specification, folder, part_rows=4096)
    for read in READERS["parts"].values():
        with pytest.raises((ValueError, OSError, duckdb.Error, pl.exceptions.PolarsError)):
            read(str(folder))
    assert write_path(specification, folder, resume=True).reused >= 2
    assert all(len(read(str(folder))) == 10_100 for read in READERS["parts"].values())


@given(st.lists(st.none() | st.floats() | st.integers(-(10**23), 10**23).map(float)))
def test_a_float_reads_back_and_never_looks_whole(values):
    for value, text in zip(values, float_text(pa.array(values, pa.float64())).to_pylist(), strict=True):
        if value is None or math.isnan(value):
            assert text == (value and "NaN")
        else:
            assert repr(float(text)) == repr(value) and not text.lstrip("-").isdigit()
