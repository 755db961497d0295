"""Files that are too large are refused before they are loaded, and odd cells block nothing."""

import datetime
import io
import subprocess
import sys
import zipfile

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from openpyxl.styles import Font

import cepgen
from cepgen.files import Dialect, open_table, workbook

END = b"</table:table>"
ROWS = [["x", "y", "when"], [1.5, 2, None], [3, -4, None]]


def read(path, sheet=None):
    with open_table(path, lambda names: "x" in names, Dialect(sheet=sheet)) as table:
        (block,) = table.blocks()
        return table, [column.to_pylist() for column in block.columns]


@pytest.fixture
def book():
    made = openpyxl.Workbook()
    for row in ROWS:
        made.active.append(row)
    return made


@pytest.fixture
def path(tmp_path):
    return tmp_path / "book.xlsx"


def test_a_formatted_empty_cell_counts_for_nothing(book, path):
    book.active["XFD1048576"].font = Font(bold=True)
    book.save(path)
    assert read(path)[1][:2] == [[1.5, 3], [2, -4]]


@pytest.mark.parametrize("position", [0, 1])
def test_a_stray_cell_blocks_only_its_own_sheet(book, path, position):
    book.create_sheet("notes", position)["XFD1048576"] = 1
    book.save(path)
    table, columns = read(path)
    assert columns[0] == [1.5, 3]
    assert "'notes' is too large" in table.notes[0]
    assert not read(path, "sheet")[0].notes
    with pytest.raises(ValueError, match="sheet 'notes' reaches to XFD1048576"):
        read(path, "notes")


@pytest.mark.parametrize("style", ["yyyy-mm-dd", "[h]:mm:ss"])
@pytest.mark.parametrize("value", [1e9, -1e15, 1e300, -1.5e300])
def test_an_impossible_date_is_a_number(book, path, style, value, capfd):
    book.active["C2"], book.active["D2"] = value, datetime.date(2024, 1, 2)
    book.active["C2"].number_format = style
    book.save(path)
    assert read(path)[1][2:] == [[value, None], [datetime.date(2024, 1, 2), None]]
    assert not capfd.readouterr().err


def test_a_table_keeps_its_place_on_the_sheet(path):
    book = openpyxl.Workbook()
    book.active["C3"], book.active["D3"], book.active["C4"], book.active["D4"] = "x", "y", 1, 2
    book.save(path)
    table, columns = read(path)
    assert (table.names, columns[2:]) == (["", "", "x", "y"], [[1], [2]])


def with_member(path, source, member, content):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, True, 1) as new:
        for name in old.namelist():
            new.writestr(name, content(old.read(name)) if name == member else old.read(name))


def long_sheet(path, book, row, count):
    """With no dimension and no addresses, both of which a sheet may leave out."""
    book.save(source := io.BytesIO())
    xml = b"<worksheet><sheetData>" + row * count + b"</sheetData></worksheet>"
    with_member(path, source, "xl/worksheets/sheet1.xml", lambda _: xml)


def test_a_formula_with_an_impossible_date(book, path):
    book.active["C2"] = 7
    book.active["C2"].number_format = "[h]:mm:ss"
    book.save(source := io.BytesIO())
    member = "xl/worksheets/sheet1.xml"
    with_member(path, source, member, lambda xml: xml.replace(b"<v>7</v>", b"<f>10^12</f><v>1E+12</v>"))
    assert read(path)[1][2] == [1e12, None]


def test_cells_without_addresses_are_counted(book, path):
    long_sheet(path, book, b"<row>" + b"<c/>" * 9999 + b"<c><v>1</v></c></row>", 900)
    with pytest.raises(ValueError, match="reaches to NTP"):
        read(path)


def test_a_shared_string_counts_in_each_of_its_cells(book, path):
    long_sheet(source := io.BytesIO(), book, b'<row><c t="s"><v>0</v></c></row>', 20_000)
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(path, "w") as new:
        members = {name: old.read(name) for name in old.namelist()}
        members["xl/sharedStrings.xml"] = b"<sst><si><t>%b</t></si></sst>" % (b"a" * 30_000)
        for name, content in members.items():
            new.writestr(name, content)
    with pytest.raises(ValueError, match="has over 256 MiB of text"):
        read(path)


def test_a_column_has_one_type_however_it_is_cut(path, monkeypatch):
    day = datetime.date(2024, 1, 2)
    book = openpyxl.Workbook()
    for row in [list("xabcde"), [1, 1, 2, None, None, True], [2, 2.5, "b", day, None, 0.5], [3]]:
        book.active.append(row)
    book.save(path)
    expected = [[1, 2, 3], [1, 2.5, None], ["2", "b", ""], [None, day, None], [""] * 3, ["True", "0.5", ""]]
    assert read(path)[1] == expected
    monkeypatch.setattr(workbook, "_CELLS_AT_ONCE", 6)
    assert read(path)[1] == expected


def test_repeated_cells_of_an_ods_are_counted(root, path):
    cell = (
        b'<table:table-cell table:number-columns-repeated="90" office:value-type="float" office:value="1"/>'
    )
    rows = b'<table:table-row table:number-rows-repeated="900000">%b</table:table-row></table:table>' % cell
    source = root / "tests/data/workbooks/table.ods"
    with_member(path, source, "content.xml", lambda xml: xml.replace(END, rows))
    with pytest.raises(ValueError, match="reaches to CL9000"):
        read(path)


@pytest.mark.parametrize("is_first", [False, True])
def test_a_stray_cell_blocks_only_its_own_sheet_of_an_ods(root, path, is_first):
    stray = (
        b'<table:table table:name="a &amp; b"><table:table-row table:number-rows-repeated="900000">'
        b"<table:table-cell/></table:table-row><table:table-row><table:table-cell "
        b'table:number-columns-repeated="900"/><table:table-cell office:value-type="float" office:value="1"/>'
        b"</table:table-row></table:table>"
    )
    source = root / "tests/data/workbooks/table.ods"
    old, new = (b"<table:table ", stray + b"<table:table ") if is_first else (END, END + stray)
    with_member(path, source, "content.xml", lambda xml: xml.replace(old, new, 1))
    with open_table(path) as table, open_table(source) as plain:
        assert next(table.blocks()).columns == next(plain.blocks()).columns
    assert "'a & b' is too large" in table.notes[0]
    with pytest.raises(ValueError, match="or name another sheet"):
        read(path)  # which looks for other columns
    with pytest.raises(ValueError, match="sheet 'a & b' reaches to AHQ900001"):
        read(path, "a & b")


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
def test_the_limit_on_columns(path, separator):
    def write(width):
        names = ["x", *(f"c{index}" for index in range(1, width))]
        path.write_text(f"{separator.join(names)}\n{separator.join('1' * width)}\n")

    write(16_385)
    with pytest.raises(ValueError, match="has 16,385 columns, and the limit is 16,384"):
        read(path)
    if separator == ",":
        write(16_384)
        assert len(read(path)[1]) == 16_384


@pytest.mark.parametrize("reader", [read, cepgen.read_table])
def test_a_footer_is_judged_by_its_start(tmp_path, reader):
    footer = b"\x15\x04\x19\xfc\xc1\x84\x3d"  # version 2, and a list of 1,000,001 structures
    (path := tmp_path / "wide.parquet").write_bytes(b"PAR1" + footer + b"\x07\0\0\0PAR1")
    with pytest.raises(ValueError, match="has 1,000,000 columns"):
        reader(path)


@pytest.mark.parametrize("reader", [read, cepgen.read_table])
def test_a_lack_of_memory_is_no_damage(tmp_path, reader, monkeypatch):
    def fail(*_, **__):
        raise pa.ArrowMemoryError("malloc failed")

    pq.write_table(pa.table({"x": [1]}), path := tmp_path / "long.parquet")
    monkeypatch.setattr(pq, "ParquetFile", fail)
    with pytest.raises(MemoryError):
        reader(path)


def test_parquet_has_the_same_limit(tmp_path):
    path = tmp_path / "wide.parquet"
    pq.write_table(pa.table({f"c{index}": pa.array([], pa.int8()) for index in range(16_385)}), path)
    for reader in (read, cepgen.read_table):
        with pytest.raises(ValueError, match="has 16,385 columns"):
            reader(path)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on address space")
def test_refusals_need_little_memory(book, path, tmp_path):
    long_sheet(path, book, b"<row><c><v>1</v></c></row>", 2_000_000)
    wide = tmp_path / "wide.csv"
    wide.write_text(("1," * 999_999 + "1\n") * 3)
    program = (
        "import resource, sys; resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))\n"
        "from cepgen.cli import main\n"
        "print([main(['analyze', file]) for file in sys.argv[1:]])\n"
        "import pyarrow; print(pyarrow.default_memory_pool().backend_name)"
    )
    done = subprocess.run([sys.executable, "-c", program, path, wide], capture_output=True, text=True)
    assert done.stdout.splitlines() == ["[2, 2]", "system"], done.stderr
    assert "1,048,576 rows" in done.stderr
    assert "1,000,000 columns" in done.stderr
