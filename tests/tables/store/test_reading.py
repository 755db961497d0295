import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import cepgen
from cepgen.tables.specification import Specification
from cepgen.tables.store.reading import load_table
from cepgen.tables.store.writing import write_path

GRIDS = {
    "k": {"p": "0,1e-9,0.125,0.5,1", "c": "0,1"},
    "elder": {"ellipticity": "0.05,1", "bias": "50,1100"},
    "rsd": {"n": "2,3", "p": 0.5},
}


def written(path, kind="k", **layout):
    write_path(Specification.build(kind, GRIDS[kind], **layout), path)
    return path


def european(text):
    return text.replace(",", ";").replace(".", ",")


def under_a_title(text):
    header, _, rows = text.partition("\n")
    return f"Radii, for the report\n\n{header.upper()}\n{rows}\n,,\n"


SAVED = {
    "as written": str.encode,
    "Windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "no last line end": lambda text: text.replace("\n", "\r\n").strip().encode(),
    "Unicode text": lambda text: text.replace(",", "\t").encode("utf-16"),
    "decimal commas": lambda text: european(text).encode("cp1252"),
    "title": lambda text: under_a_title(text).encode(),
}


@pytest.mark.parametrize("kind", GRIDS)
@pytest.mark.parametrize("name", ["t.csv", "t.parquet", "parts"])
def test_every_bit_and_type_comes_back(tmp_path, kind, name):
    table = load_table(str(written(tmp_path / name, kind)))
    pd.testing.assert_frame_equal(table.frame, cepgen.generate(kind, **GRIDS[kind]), check_exact=True)
    assert table.specification.kind.name == kind


@pytest.mark.parametrize("kind", GRIDS)
@pytest.mark.parametrize("save", SAVED.values(), ids=list(SAVED))
def test_a_table_that_was_saved_again_with_all_its_digits(tmp_path, kind, save):
    path = written(tmp_path / "t.csv", kind)
    content = save(path.read_text())
    for target in (tmp_path / "copy.txt", path):
        target.write_bytes(content)
        table = load_table(target)
        pd.testing.assert_frame_equal(table.frame, cepgen.generate(kind, **GRIDS[kind]), check_exact=True)
        assert (table.manifest is not None) == (target == path)


def test_a_wide_table_keeps_its_headings(tmp_path):
    path = written(tmp_path / "t.csv", wide=True)
    (tmp_path / "copy.csv").write_bytes(SAVED["title"](path.read_text()))
    pd.testing.assert_frame_equal(cepgen.read_table(tmp_path / "copy.csv"), cepgen.read_table(path))


def test_a_workbook_with_added_columns(tmp_path):
    pytest.importorskip("python_calamine", reason="the excel extra is not installed")
    table = cepgen.generate("rsd", **GRIDS["rsd"]).assign(metres=[1.5, 2.0], remark=["low", "high"])
    table.to_excel(tmp_path / "t.xlsx", index=False, startrow=2)
    pd.testing.assert_frame_equal(cepgen.read_table(tmp_path / "t.xlsx"), table, rtol=1e-15, atol=0)


def test_rounding_beside_the_manifest_warns(tmp_path):
    path = written(tmp_path / "t.csv")
    exact = cepgen.read_table(path)
    exact.to_csv(path, index=False, float_format="%.9G")
    with pytest.warns(UserWarning, match="no longer holds the values"):
        table = load_table(path)
    np.testing.assert_allclose(table.frame, exact, rtol=1e-8)
    assert table.manifest is None


@pytest.mark.parametrize("name", ["t.csv", "t.parquet"])
@pytest.mark.parametrize("lost", range(2, 50, 7))
def test_a_truncated_file_is_refused(tmp_path, name, lost):
    path = written(tmp_path / name)
    path.write_bytes(path.read_bytes()[:-lost].rstrip(b"\n"))
    with pytest.raises(ValueError, match=": truncated: "):
        cepgen.read_table(path)


@pytest.mark.parametrize("layout", [{}, {"wide": True}])
@pytest.mark.parametrize("kept", [1, 3, -1])
@pytest.mark.parametrize("save", ["as written", "Windows", "decimal commas"])
def test_a_csv_that_lost_its_last_lines_is_refused(tmp_path, layout, kept, save):
    path = written(tmp_path / "t.csv", **layout)
    path.write_bytes(SAVED[save]("".join(path.read_text().splitlines(keepends=True)[:kept])))
    for read in (cepgen.read_table, cepgen.Lookup):
        with pytest.raises(
            ValueError, match=": truncated: " if kept != 1 or save == "as written" else "rows"
        ):
            read(path)


def test_a_choice_of_rows_is_an_edit(tmp_path):
    path = written(tmp_path / "t.csv")
    cepgen.read_table(path).query("c == 1").to_csv(path, index=False)
    with pytest.warns(UserWarning, match="it has 5 rows, not 10"):
        assert len(cepgen.read_table(path)) == 5


def test_a_parquet_file_that_is_alone_is_still_checked(tmp_path):
    path = written(tmp_path / "t.parquet")
    (tmp_path / "t.manifest.json").unlink()
    table = pq.read_table(path)
    pq.write_table(table.set_column(2, "k", table["p"]), path)
    with pytest.raises(ValueError, match="column k differ"):
        cepgen.read_table(path)
    newer = table.schema.metadata[b"cepgen"].replace(b'"format_version": 1', b'"format_version": 2')
    pq.write_table(table.replace_schema_metadata({"cepgen": newer}), path)
    with pytest.raises(ValueError, match=r"format version 2.*upgrade"):
        cepgen.read_table(path)
    pq.write_table(table.replace_schema_metadata(None), path)
    assert cepgen.read_table(path).equals(table.to_pandas())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p,c,k\n0.5,1,1.2\n0.6,1,#VALUE!\n", "line 3, column 'k'"),
        ("p,c,k\n0.5,1,1.2\n0.6,,1.3\n", "line 3, column 'c'"),
        ("n,c,p,k\n2.5,1,0.5,1\n", "line 2, column 'n'"),
        ("p,c,k,K\n0.5,1,1.2,1.3\n", "columns 3 .* and 4"),
        ("0.5,1,1.2\n0.6,1,1.3\n", "no header"),
    ],
)
def test_a_bad_cell_is_named(tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(ValueError, match=message):
        cepgen.read_table(tmp_path / "t.csv")


@pytest.mark.parametrize(
    ("content", "ending"),
    [
        (b'n,c,p,k\n"1,000",1,0.5,0.999\n', "'1,000' is ambiguous[^;]*; save the table without thousands.*"),
        (
            "p,c,k,note\n0.5,1,1.2,Привет\n".encode("cp1251"),
            "code page is unknown [^;]*; [^;]* saved as UTF-8",
        ),
        (b"\xef\xbb\xbfp,c,k\n0.5,1,\xff\n", "; [^;]* saved as UTF-8"),
        (b"p,c,k,K\n0.5,1,1.2,1.3\n", "; rename one"),
    ],
)
def test_the_advice_names_no_option_that_is_not_there(tmp_path, content, ending):
    (tmp_path / "t.csv").write_bytes(content)
    with pytest.raises(ValueError, match=rf"{ending}\.?$"):
        cepgen.read_table(tmp_path / "t.csv")


def test_a_guessed_code_page_warns(tmp_path):
    (tmp_path / "t.csv").write_bytes("p,c,k,note\n0.5,1,1.2,Größe\n".encode("cp1252"))
    with pytest.warns(UserWarning, match="read as cp1252.* saved as UTF-8.$"):
        assert cepgen.read_table(tmp_path / "t.csv").note.tolist() == ["Größe"]


def test_a_path_that_holds_no_table(tmp_path):
    with pytest.raises(FileNotFoundError):
        cepgen.read_table(tmp_path / "absent.csv")
    with pytest.raises(ValueError, match="but not a dataset"):
        cepgen.read_table(tmp_path)
    with pytest.raises(ValueError, match="is a manifest"):
        cepgen.read_table(written(tmp_path / "t.csv").with_suffix(".manifest.json"))
