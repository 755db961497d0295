import json
import math
import shutil
from dataclasses import replace
from importlib.util import find_spec

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import cepgen
from cepgen.tables import sweep
from cepgen.tables.specification import Specification
from cepgen.tables.store.single_file import write_default_table
from cepgen.tables.store.writing import write_path

needs_flint = pytest.mark.skipif(not find_spec("flint"), reason="the certify extra is not installed")

ROW = 5150  # p = 0.5, c = 1
RAYLEIGH = math.sqrt(2 * math.log(2))


@pytest.fixture(scope="module")
def pristine(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pristine")
    write_default_table("k", folder)
    write_path(Specification.build("k"), folder / "parts", part_rows=4096)
    return folder


@pytest.fixture
def folder(pristine, tmp_path, monkeypatch):
    shutil.copytree(pristine, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def faults(cli, path="."):
    outcome = cli("verify", path, "--json")
    result = outcome.json()
    found = [fault for each in (result, *result["tables"]) for fault in each["faults"]]
    assert (outcome.code, result["passed"]) == (int(bool(found)), not found)
    return [(fault["path"], fault["fault"]) for fault in found]


def set_cell(path, row, value):
    if path.suffix == ".csv":
        lines = path.read_text().splitlines()
        lines[row + 1] = f"{lines[row + 1].rpartition(',')[0]},{value}"
        path.write_text("\n".join(lines) + "\n")
    else:
        table = pq.read_table(path)
        k = table["k"].to_pylist()
        k[row] = value
        pq.write_table(table.set_column(2, "k", pa.array(k)), path)


def write_wrongly(monkeypatch, path, **axes):
    """A sound file from a solver that is off by 1e-12 at p = 0.5, c = 1."""
    specification = Specification.build("k", axes)

    def compute(p, c):
        return {"k": specification.kind.compute(p=p, c=c)["k"] * (1 + 1e-12 * ((p == 0.5) & (c == 1)))}

    monkeypatch.setattr(sweep, "CHUNK_POINTS", 1000)
    write_path(replace(specification, kind=replace(specification.kind, compute=compute)), path)


@pytest.mark.parametrize(
    ("path", "tables"),
    {".": 3, "k.csv": 1, "k.manifest.json": 2, "parts": 1, "parts/part-000001.parquet": 1}.items(),
)
def test_whatever_is_named_is_checked(cli, folder, path, tables):
    code, out, err = cli("verify", path, "--recompute")
    assert (code, out.count("intact"), out.count("the same digest"), err) == (0, tables, tables, "")


@pytest.mark.parametrize(
    ("name", "row"), [("k.csv", ROW), ("k.parquet", ROW), ("parts/part-000001.parquet", ROW - 4096)]
)
def test_a_changed_value_is_found_and_then_located(cli, folder, name, row):
    set_cell(folder / name, row, 1.25)
    assert faults(cli) == [(name, "changed")]
    table = name.partition("/")[0]
    assert f"{name}: changed: the values in column k differ" in cli("verify", table).out
    result = cli("verify", table, "--recompute", "--json").json()["tables"][0]["recomputation"]
    cell = {"row": ROW, "at": {"p": 0.5, "c": 1}, "column": "k", "stored": 1.25}
    assert result["first"] == [cell | {"recomputed": pytest.approx(RAYLEIGH, rel=1e-14)}]
    assert result["largest"]["difference"] == pytest.approx(1.25 - RAYLEIGH, rel=1e-12)


def test_the_last_bit_of_a_value_counts(cli, folder):
    value = pq.read_table("k.parquet")["k"][ROW].as_py()
    set_cell(folder / "k.parquet", ROW, value)
    assert faults(cli) == []
    set_cell(folder / "k.parquet", ROW, math.nextafter(value, 0))
    assert faults(cli) == [("k.parquet", "changed")]


def test_the_first_cells_are_listed_and_the_largest_is_sought_in_all(cli, folder, monkeypatch):
    monkeypatch.setattr(sweep, "CHUNK_POINTS", 1000)
    for row, value in [*((row, 0.5) for row in range(7)), (9000, 100), (9001, 50)]:
        set_cell(folder / "k.csv", row, value)
    result = cli("verify", "k.csv", "--recompute", "--json").json()["tables"][0]["recomputation"]
    assert [cell["row"] for cell in result["first"]] == [0, 1, 2, 3, 4]
    assert (result["cells_differing"], result["largest"]["row"]) == (9, 9000)
    set_cell(folder / "k.csv", 3000, "")
    assert "largest difference: inf in k, row 3000" in cli("verify", "k.csv", "--recompute").out


@pytest.mark.parametrize("name", ["k.csv", "k.parquet", "k.manifest.json", "parts/part-000002.parquet"])
@pytest.mark.parametrize("keep", [0, 3, 6, 200, -20, -3])
def test_a_truncated_file(cli, folder, name, keep):
    (folder / name).write_bytes((folder / name).read_bytes()[:keep])
    assert faults(cli) == [(name, "truncated")]


def test_a_csv_that_lost_whole_lines(cli, folder):
    (folder / "k.csv").write_text("".join((folder / "k.csv").read_text().splitlines(keepends=True)[:-100]))
    out = cli("verify", "k.csv", "--recompute").out
    assert "truncated: it has 10,000 rows instead of 10,100" in out and "0 in 10,000 rows compared" in out


@pytest.mark.parametrize(
    "name", ["k.csv", "k.manifest.json", "parts/part-000001.parquet", "parts/_manifest.json"]
)
def test_a_missing_file(cli, folder, name):
    (folder / name).unlink()
    assert faults(cli) == [(name, "missing")]


def test_a_csv_needs_no_parquet_twin(cli, folder):
    (folder / (name := "k.parquet")).unlink()
    for path in (".", "k.manifest.json", "k.csv"):
        code, _, err = cli("verify", path, "--recompute")
        assert (code, err.count("\n")) == (0, 1) and err.startswith(f"note: {name} is not here")
    assert faults(cli, name) == [(name, "missing")]


def test_python_paths_may_start_at_home(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    cepgen.write_table("k", "~/own.csv", p=0.5, c=[0, 1])
    assert (tmp_path / "own.csv").exists()
    assert cepgen.verify("~/own.csv").passed
    assert len(cepgen.read_table("~/own.csv")) == 2


def test_python_gets_the_same_verdict(folder):
    result = cepgen.verify(".", recompute=True)
    assert result.passed is True and result and len(result.tables) == 3
    set_cell(folder / "k.csv", ROW, 1.25)
    result = cepgen.verify(folder / "k.csv", True)
    assert result.passed is False and not result
    assert (result.tables[0].faults[0].fault, result.tables[0].recomputation.largest.row) == ("changed", ROW)
    with pytest.raises(ValueError, match="certify=True only"):
        cepgen.verify(".", sample=3)
    with pytest.raises(ValueError, match="at least 1"):
        cepgen.verify(".", certify=True, sample=0)


def test_parts_that_are_swapped_or_added(cli, folder):
    first, second, _ = sorted(folder.glob("parts/part-*"))
    shutil.copy(first, "parts/copy.parquet")
    shutil.copy(first, second)
    assert faults(cli) == [("parts/copy.parquet", "unexpected"), ("parts/part-000001.parquet", "changed")]


def test_no_flipped_byte_of_a_parquet_file_crashes_or_changes_a_value_unseen(cli, tmp_path):
    path = tmp_path / "k.parquet"
    cli("table", "k", "--p", "0.5,0.9", "--c", "0,1", "--out", path)
    content, values = path.read_bytes(), pq.read_table(path).to_pydict()
    for at in range(0, len(content), 13):
        path.write_bytes(content[:at] + bytes([content[at] ^ 0x41]) + content[at + 1 :])
        code = cli("verify", path).code
        assert code == 1 or (code == 0 and pq.ParquetFile(path).read().to_pydict() == values), at


def test_recomputing_needs_the_manifest_alone(cli, folder):
    for name in ("k.csv", "k.parquet"):
        (folder / name).unlink()
    outcome = cli("verify", "k.manifest.json", "--recompute")
    assert outcome.code == 1 and outcome.out.count("the same digest") == 2


def test_only_recomputing_catches_another_solver(cli, tmp_path, monkeypatch):
    write_wrongly(monkeypatch, tmp_path / "k.csv")
    assert cli("verify", tmp_path).code == 0
    code, out, _ = cli("verify", tmp_path, "--recompute")
    assert code == 1 and "largest difference: 1.18e-12 in k, row 5150 (p=0.5, c=1.0)" in out


@pytest.mark.parametrize(
    "edit",
    [
        lambda record: record.update(rows="many"),
        lambda record: record.update(rows=5),
        lambda record: record.update(sha256="0" * 64),
        lambda record: record.update(containers=["../k"]),
        lambda record: record.pop("columns"),
        lambda record: record["specification"].update(digits=3),
        lambda record: record["specification"]["axes"].update(p="0:0.5:0.01"),
    ],
)
def test_an_edited_manifest(cli, folder, edit):
    record = json.loads((folder / "k.manifest.json").read_text())
    edit(record)
    (folder / "k.manifest.json").write_text(json.dumps(record))
    assert {fault for _, fault in faults(cli)} == {"changed"}
    assert cli("verify", "k.csv", "--recompute").code == 1


@pytest.mark.parametrize(
    ("path", "manifest"), [("k.csv", "k.manifest.json"), ("parts", "parts/_manifest.json")]
)
def test_a_newer_format_is_refused(cli, folder, path, manifest):
    (folder / manifest).write_text('{"format": "cepgen-table", "format_version": 2}')
    code, _, err = cli("verify", path)
    assert code == 2 and "format version 2" in err and "upgrade cepgen" in err


@pytest.mark.parametrize("newer", ["format", "kind"])
def test_what_is_too_new_does_not_hide_the_rest(cli, folder, newer):
    record = json.loads((folder / "parts/_manifest.json").read_text())
    record["format_version"] += newer == "format"
    record["specification"]["kind"] = "later"
    (folder / "a.manifest.json").write_text(json.dumps(record | {"containers": ["csv"], "parts": []}))
    shutil.copy("k.csv", "a.csv")
    code, out, err = cli("verify", ".", "--recompute")
    assert (code, out.count("intact"), err.count("error: a.")) == (2, 3, 1)
    assert not cepgen.verify(".", recompute=True).passed
    set_cell(folder / "k.csv", ROW, 1.25)
    outcome = cli("verify", ".", "--recompute", "--json")
    assert outcome.code == 1 and len(outcome.json()["unchecked"]) == 1


def test_other_files_are_passed_over_with_a_note_but_never_pass(cli, folder):
    (folder / "validation.csv").write_text("a,b\n")
    (folder / "web.manifest.json").write_text("{}")
    (folder / "empty").mkdir()
    code, _, err = cli("verify", ".")
    assert (code, err) == (0, "note: validation.csv has no manifest and was not checked\n")
    assert [cli("verify", path).code for path in ("validation.csv", "empty", "absent.csv")] == [2, 2, 2]


@needs_flint
def test_a_sample_is_the_same_in_every_container(cli, folder):
    outcomes = [cli("verify", path, "--certify", "--sample", 12, "--json") for path in ("k.csv", "parts")]
    first, second = (outcome.json()["tables"][0]["certificate"] for outcome in outcomes)
    assert first == second and (first["passed"], first["rows_checked"]) == (True, 12)


@needs_flint
def test_the_seed_chooses_the_rows_and_they_keep_their_numbers(cli, folder):
    def unproved(path, seed):
        outcome = cli("verify", path, "--certify", "--sample", 6, "--seed", seed, "--bound", 1e-25, "--json")
        return outcome.json()["tables"][0]["certificate"]["unproved"]

    rows = unproved("parts", 1)
    assert rows == unproved("k.csv", 1) != unproved("k.csv", 2)
    assert all(each["row"] == round(10100 * each["at"]["p"] + 100 * each["at"]["c"]) for each in rows)


@needs_flint
def test_the_proof_catches_another_solver(cli, tmp_path, monkeypatch):
    write_wrongly(monkeypatch, tmp_path / "k.csv", p="0.1,0.5", c="0.5,1")
    monkeypatch.setattr("cepgen.tables.verify.sampling._PROOF_ROWS", 1)
    code, out, _ = cli("verify", tmp_path, "--certify")
    assert code == 1 and "NOT certified: 1 of 4 rows" in out and "row 3 (" in out
    assert cli("verify", tmp_path, "--certify", "--bound", 1e-11).code == 0


@pytest.mark.parametrize(
    ("words", "message"),
    [("vonmises --kappa 1", "only tables of kind"), ("k --wide", "long tables"), ("k --digits 5", "--bound")],
)
def test_what_cannot_be_certified_is_refused(cli, tmp_path, words, message):
    cli("table", *words.split(), "--out", tmp_path / "t.csv")
    code, _, err = cli("verify", tmp_path, "--certify")
    assert code == 2 and message in err


def test_a_sample_needs_certify(cli, folder):
    assert "--certify only" in cli("verify", ".", "--sample", 3).err


def test_several_paths_are_each_checked_once(cli, folder):
    set_cell(folder / "k.csv", ROW, 1.0)
    outcome = cli("verify", "k.csv", "k.manifest.json", "k.parquet", "parts", "--json")
    passed = [(table["path"], table["passed"]) for table in outcome.json()["tables"]]
    assert (outcome.code, passed) == (1, [("k.csv", False), ("k.parquet", True), ("parts", True)])
    assert cli("verify", "k.parquet", "absent.csv").code == 2
