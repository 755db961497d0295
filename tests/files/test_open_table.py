import csv
import datetime
import io
import math
from decimal import Decimal
from pathlib import Path

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cepgen.files import Dialect, decoding, extents, name_key, open_table

CLEAN = "name,x,y\nZürich,1234.5,-0.25\nb,2,1e-3\n"
NUMBERS = [[1234.5, 2.0], [-0.25, 0.001]]


def has_x_and_y(names):
    return {"x", "y"} <= set(map(name_key, names))


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("tabular") / "table.csv"


def read(path, content=None, is_header=has_x_and_y, **dialect):
    """The table, the values of x and y, the first column's cells and the lines."""
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    numbers, cells, lines = [[], []], [], []
    with open_table(path, is_header, Dialect(**dialect)) as table:
        for block in table.blocks():
            for column, values in zip(
                numbers, block.numbers([table.column("x"), table.column("y")]), strict=True
            ):
                column += values.tolist()
            cells += block.columns[0].to_pylist()
            lines += block.lines.tolist()
    return table, numbers, cells, lines


SAVED = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "dos end of file": CLEAN + "\x1a",
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "spaces and decimal commas": CLEAN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": 'name,x,y\nZürich,"1234,5","-0,25"\nb,2,1e-3\n',
    "bars": CLEAN.replace(",", "|"),
    "aligned": "name        x     y\n Zürich\t1234.5  -0.25 \n b   2   1e-3\n",
    "header as comment": "# name x y\nZürich 1234.5 -0.25\n# a remark\nb 2 1e-3\n",
    "padded": 'name, x, y\n"Zürich", 1234.5, "-0.25"\nb, 2, 1e-3\n',
    "letter case": CLEAN.replace("x,y", " X , Y "),
    "titles": "Trial 7; day 2\nsite,12\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\nb", "\n\n,,\n  \nb") + ",,\n\n",
    "units row": CLEAN.replace("y\n", "y\n-,[mm],mm\n"),
    "rule below the header": CLEAN.replace("y\n", "y\n----,--,--\n"),
    "comment with separators": CLEAN.replace("\nb", "\n# wind, rain\nb"),
    "invisible characters": CLEAN.replace(",2,", ",\ufeff2\u200b,"),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "trailing separator on rows only": "name,x,y\nZürich,1234.5,-0.25,\nb,2,1e-3,\n",
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "thousands points": "name;x;y\nZürich;1.234,5;-0,25\nb;2;0,001\n",
    "thousands spaces": "name;x;y\nZürich;1\u202f234,5;-0,25\nb;2;0,001\n",
    "typographic": CLEAN.replace("-0.25", "−0.25").replace(",2,", ",＋２,"),
}


@pytest.mark.parametrize("is_header", [has_x_and_y, None])
@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_people_save_it_reads_like_a_clean_one(path, form, is_header):
    _, numbers, cells, _ = read(path, SAVED[form], is_header)
    assert (numbers, cells) == (NUMBERS, ["Zürich", "b"])


@pytest.mark.parametrize(
    ("content", "dialect", "x"),
    [
        ("x,y\n1.234,5\n950,6\n", {}, [1.234, 950]),
        ("x;y\n1,234;5\n950;6\n", {}, [1.234, 950]),
        ("x;y\n1.234;5\n4.000;6\n", {}, [1.234, 4]),
        ("x\ty\n1,234\t5\n950\t6,5\n", {}, [1.234, 950]),
        ("x\ty\n1,234\t5\n950\t6\n", {"decimal": "."}, [1234, 950]),
        ("x\ty\n1,234\t5\n950\t6\n", {"decimal": ","}, [1.234, 950]),
        ("x;y\n1.234;5\n950;1.000,5\n", {}, [1234, 950]),
        ("x;y\n1.234;5\n1.234.567;1\n", {}, [1234, 1234567]),
        ('"x" "y"\n"1" 0.5 3\n"2" 0.7 4\n', {}, [0.5, 0.7]),
        ("n,x,y\n1,0.5,3,\n2,0.7,4,\n", {}, [0.5, 0.7]),
        ("Errors in, x, y\nn,x,y\n1,0.5,3\n", {}, [0.5]),
        ('n,x,y\n5" group,0.5,3\n6" group,0.7,4\n', {}, [0.5, 0.7]),
        ('"two\nlines",x,y\na,0.5,3\n', {}, [0.5]),
        ("X,x,y\n1,2,3\n", {}, [2]),
        ("x;y\n99,9%;1\n7 %;2\n", {}, [0.999, 0.07]),
        ("x,y\n", {}, []),
    ],
)
def test_what_the_file_or_the_user_settles(path, content, dialect, x):
    assert read(path, content, **dialect)[1][0] == x


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x\ty\n950\t6\n1,234\t5\n", r"line 3, column 'x': '1,234' is ambiguous.*decimal="),
        ("x;y\n1.234;5\n950;6\n", r"line 2, column 'x': '1.234' is ambiguous"),
        ("x;y\n0,5;1,5\n1.234;5\n", r"line 3, column 'x': '1.234' is ambiguous"),
        ("x;y\n0,5;1,5\n2.5;5\n", r"line 3, column 'x': '2.5' has a decimal point"),
        ("x,y\n0,42,-0,31\n", r"line 2: 4 cells where the table has 2 columns.*decimal comma"),
        ("n,x,y\na,1,2\n3,4\n", r"line 3: 2 cells where the table has 3 columns"),
        ("title\n\nx,y\n\n1,2\n3,oops\nbad,4\n", r"line 6, column 'y': 'oops' is not a number"),
        ('n,x,y\n"a\nb",1,2\nc,#DIV/0!,2\n', r"line 4, column 'x': '#DIV/0!'"),
        ("x,y\n1,10²\n", "'10²' is not a number"),
        ("x,y\n1,1_000\n", "'1_000' is not a number"),
        ("x,y\n1,0x10\n", "'0x10' is not a number"),
        ("x,y\n1,1 2\n", "'1 2' is not a number"),
        ('n,x,y\n"a,1,2\nb,3,4\n', r"line 2: a quote"),
        ('n,x,y\n"a,1,2\n"b",3,4\n', r"line 2: a quote"),
        ('x,y\n1,2\n3,"4\n', r"line 3: a quote"),
        ("X ,X.,y\n1,2,3\n", r"columns 1 \('X'\) and 2 \('X.'\)"),
        ("a,b\n1,2\n", "no column 'x'; its columns are 'a', 'b'"),
        ("n,x,y\nМосква,1,2\n".encode("cp1251"), r"line 2.*cp1251 gives 'Москва'.*encoding="),
        ("n,x,y\né,1,2\n".encode() + b"\xe9,1,2\n", "line 3: the file mixes UTF-8"),
        ("n,x,y\né".encode() + b"a\xe9,1,2\n", "line 2: the file mixes UTF-8"),
        ("n (m),x,y\ncm,m,m\n1,2,3\n", r"line 2: column 'n \(m\)' is said to be in cm"),
        ("x,y\nlost,lost\n1,2\n", "line 2, column 'x': 'lost' is not a number"),
        ("x,y\n1,2\n".encode("utf-16")[:-1], "line 2: the text is not valid utf-16"),
        ("\n \n", "is empty"),
        (b"\x89PNG\r\n\x1a\n\x00\x01", "not a table"),
        (b"\x1f\x8b\x08", "compressed"),
        (b"PAR1 and no more", "damaged or truncated Parquet"),
        (b"PK\x03\x04 and no more", "not a workbook"),
    ],
)
def test_an_ambiguous_or_bad_file_gets_its_cause(path, content, message):
    with pytest.raises(ValueError, match=message):
        read(path, content)


@pytest.mark.parametrize(
    "option", [{"encoding": "hex"}, {"encoding": "?"}, {"separator": "ab"}, {"decimal": ";"}]
)
def test_bad_options_are_refused(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        Dialect(**option)


@pytest.mark.parametrize(("text", "encoding"), [("Москва", "cp1251"), ("北京", "gbk"), ("表ソ", "cp932")])
def test_a_named_code_page_is_used(path, text, encoding):
    table, _, cells, _ = read(path, f"n,x,y\n{text},1,2\n".encode(encoding), encoding=encoding)
    assert (cells, table.notes) == ([text], [])


def test_an_assumed_code_page_is_stated(path):
    (note,) = read(path, SAVED["cp1252"])[0].notes
    assert "cp1252, which gives 'Zürich' on line 2" in note


def test_missing_values_are_nan(path):
    x, y = read(path, "n,x,y\na,,NA\nb,n/a,NaN\nc,-inf,3\n")[1]
    np.testing.assert_array_equal([x, y], [[math.nan, math.nan, -math.inf], [math.nan, math.nan, 3]])


@given(
    st.lists(st.floats(allow_nan=False), min_size=1),
    st.sampled_from(["{!r}", "{:.25e}", " {:.17g} "]),
    st.sampled_from(".,"),
)
def test_every_double_comes_back_to_the_bit(path, values, form, mark):
    rows = "".join(f"{form.format(value)};0.5\n" for value in values).replace(".", mark)
    assert np.array(read(path, "x;y\n" + rows)[1][0]).tobytes() == np.array(values).tobytes()


@settings(max_examples=40)
@given(
    st.lists(st.text(',;"\r\n\t aé#', max_size=6), min_size=1, max_size=12),
    st.sampled_from(",;\t"),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from(["utf-8", "utf-16"]),
    st.integers(1, 300),
)
def test_cells_and_lines_do_not_depend_on_where_pieces_end(path, labels, separator, end, encoding, size):
    labels = ["plain"] * 130 + labels * 3
    text, lines = f"name{separator}x{separator}y{end}", []
    for index, label in enumerate(labels):
        lines.append(len(text.encode().splitlines()) + 1)
        row = io.StringIO(newline="")
        csv.writer(row, delimiter=separator).writerow([label, index, 0.5])
        text += row.getvalue().removesuffix("\r\n") + end * (1 + (index % 50 == 49))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(decoding, "PIECE_BYTES", size)
        _, (x, _), cells, found = read(path, text.encode(encoding))
    assert (cells, found, x) == (labels, lines, list(range(len(labels))))


@pytest.mark.parametrize(
    ("last", "message"),
    [(b"b;1,5;2\n", "line 1002, column 'x'"), (b"\xe9;1;2\n", "line 1002: the file mixes")],
)
def test_a_late_change_of_convention_is_caught(path, monkeypatch, last, message):
    monkeypatch.setattr(decoding, "PIECE_BYTES", 64)
    with pytest.raises(ValueError, match=message):
        read(path, ("n;x;y\né;0.5;1\n" + "a;1;2\n" * 999).encode() + last)


def test_a_file_without_a_header_loses_no_row(path):
    path.write_text("0.5,\n1.5,2\n2.5,3\n")
    with open_table(path, has_x_and_y) as table:
        assert (table.names, table.has_header) == (["1", "2"], False)
        assert [row.line for row in table.rows()] == [1, 2, 3]


def test_numbers_above_the_header_are_pointed_out(path):
    assert "from line 1, were not read" in read(path, "1,2\nx,y\n3,4\n")[0].notes[0]


def save_workbook(path, **contents):
    book = openpyxl.Workbook()
    for title, rows in contents.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)


def test_a_workbook_is_read_from_the_sheet_with_the_table(path):
    day = datetime.date(2024, 1, 2)
    rows = [["Title"], [], ["day", "X", "y"], [day, 1234.5, "-0,25"], [], [day, 2, "0,001"]]
    save_workbook(path, about=[["nothing here"]], data=rows)
    assert read(path)[1:] == (NUMBERS, [day, day], [4, 6])


@pytest.mark.parametrize("name", ["table.xls", "table.ods"])
def test_other_kinds_of_workbook(path, name):
    content = (Path(__file__).parents[1] / "data" / "workbooks" / name).read_bytes()
    assert read(path, content)[1:] == (NUMBERS, [datetime.date(2024, 1, 2)] * 2, [4, 6])
    with pytest.raises(ValueError, match="damaged"):
        read(path, content[:1000])


def test_a_workbook_with_a_row_of_units(path):
    save_workbook(path, one=[["x", "y"], ["mm", "(cm)"], [1, 2]])
    table, numbers, _, lines = read(path)
    assert (table.unit(0), table.unit(1), numbers, lines) == ("mm", "cm", [[1], [2]], [3])


def test_a_workbook_with_two_tables_needs_the_sheet(path):
    save_workbook(path, one=[["x", "y"], [1, 2]], two=[["x", "y"], [3, 4], [5, "six"]])
    assert read(path, sheet="ONE")[1] == [[1], [2]]
    for sheet, message in [(None, "sheet="), ("two", "row 3, column 'y': 'six'"), ("three", "no sheet")]:
        with pytest.raises(ValueError, match=message):
            read(path, sheet=sheet)


def test_a_stray_cell_in_the_far_corner_is_named(path):
    book = openpyxl.Workbook()
    book.active.append(["x", "y"])
    book.active["BA1000000"] = "oops"
    book.save(path)
    with pytest.raises(ValueError, match="reaches to BA1000000"):
        read(path)


def test_a_workbook_has_a_size_limit(path, monkeypatch):
    save_workbook(path, one=[["x", "y"], [1, 2]])
    monkeypatch.setattr(extents, "UNPACKED_LIMIT", 100)
    with pytest.raises(ValueError, match="unpacks to over"):
        read(path)


@pytest.mark.parametrize(
    "x",
    [
        pa.array([1234.5, 2], pa.float32()),
        pa.array([Decimal("1234.50"), Decimal(2)]),
        pa.array(["1234.5", "2"], pa.large_string()),
        pa.array(["1234,5", "2"]).dictionary_encode(),
    ],
)
def test_parquet_numbers_of_any_type(path, x):
    pq.write_table(pa.table({"x": x, "y": NUMBERS[1]}), path)
    assert read(path)[1] == NUMBERS


@pytest.mark.parametrize("x", [[True], [datetime.date(2024, 1, 2)], [[1.0]]])
def test_parquet_columns_that_are_not_numbers(path, x):
    pq.write_table(pa.table({"x": x, "y": [1]}), path)
    with pytest.raises(ValueError, match="column 'x' holds values of type"):
        read(path)
