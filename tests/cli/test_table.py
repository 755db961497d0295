import csv
import io
import json
import math
import re
import resource
import shutil
import sys

import numpy as np
import pandas as pd
import pytest

import cepgen
from cepgen.tables.kinds import NAMES, load_kind

SMALL = ["k", "--p", "0.5,0.9", "--c", "0:1:0.5"]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def small_disk(tmp_path, monkeypatch):
    usage = shutil.disk_usage(tmp_path)._replace(free=1000)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage)


def test_a_printed_table(cli):
    # Harter's values of K, which Weingarten and DiDonato's Table I repeats.
    printed = cli("table", *SMALL, "--wide", "--digits", 5)
    assert printed == (0, "p,c=0,c=0.5,c=1\n0.5,0.67449,0.87042,1.17741\n0.9,1.64485,1.73708,2.14597\n", "")


def test_a_dash_is_standard_output(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("table", *SMALL, "--out", "-") == cli("table", *SMALL) and not contents(tmp_path)


def test_a_table_as_json(cli, tmp_path):
    words = ["table", "k", "--p", "0.5,1", "--c", 1, "--digits", 5, "--json"]
    assert cli(*words).json() == {
        "kind": "k",
        "rows": 2,
        "sha256": cli(*words, "--out", tmp_path / "t.csv").json()["sha256"],
        "table": [{"p": 0.5, "c": 1, "k": 1.17741}, {"p": 1, "c": 1, "k": None}],
    }


@pytest.mark.parametrize("names", [["t.parquet"], ["t.parquet", "t.csv"], ["t.PARQUET", "t.Csv"]])
def test_a_folder_verifies_also_after_a_file_has_become_a_dataset(cli, tmp_path, names):
    for name in names:
        cli("table", *SMALL, "--out", tmp_path / name)
    for _ in range(2):
        checked = cli("verify", tmp_path)
        assert (checked.code, checked.out.count("intact")) == (0, len(names))
        assert cli("table", "k", "--part-rows", 4096, "--force", "--out", tmp_path / names[0]).code == 0


def test_digits_keep_their_zeros_and_leave_the_axes_alone(cli):
    printed = cli("table", "vonmises", "--theta", "-0.001,0", "--kappa=0", "--digits", 2)
    assert printed.out == "theta,kappa,p\n-0.001,0.0,0.50\n0.0,0.0,0.50\n"


def test_a_repeated_axis_adds_values(cli):
    assert cli("table", "k", "--p", 0.5, "--c", "0:1:0.5", "--p", 0.9) == cli("table", *SMALL)


def test_csv_holds_the_shortest_decimal_that_round_trips(cli):
    rows = list(csv.reader(io.StringIO(cli("table", "k", "--p", "log:1e-12:1:25").out)))[1:]
    table = cepgen.generate("k", p="log:1e-12:1:25")
    assert [list(map(float, row)) for row in rows] == table.to_numpy().tolist()

    def digits(text):
        return text.partition("e")[0].replace(".", "").strip("0")

    assert all(digits(cell) == digits(repr(float(cell))) for row in rows for cell in row)
    assert math.isinf(float(rows[-1][-1]))


@pytest.mark.parametrize("layout", [[], ["--wide"], ["--digits", 3], ["--wide", "--digits", 17]])
def test_every_container_has_the_same_values_and_digest(cli, tmp_path, layout):
    paths = [tmp_path / "new" / name for name in ("t.csv", "t.parquet", "parts")]
    summaries = [
        cli("table", "k", "--p", "0:1:0.1", *layout, "--out", path, "--json").json() for path in paths
    ]
    assert len({summary["sha256"] for summary in summaries}) == 1
    for path in paths:
        pd.testing.assert_frame_equal(cepgen.read_table(path), pd.read_parquet(paths[1]), check_exact=True)
    assert cli("verify", tmp_path / "new", "--recompute").out.count("intact") == 3


def test_the_help_lists_what_each_kind_takes(cli):
    text = cli("table", "--help").out
    for kind in map(load_kind, NAMES):
        names = [*kind.axis_names, *(setting.name for setting in kind.settings)]
        options = " ".join(f"--{name.replace('_', '-')}" for name in names)
        assert re.search(rf"^ +{kind.name} +{options}$", text, re.MULTILINE)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("k --p 0:1:0 --out t.csv", "step of zero"),
        ("k --p 1:0:0.1 --out t.csv", "reversed"),
        ("k --p 0:1:1e-6 --c 0:1:1e-6 --out t.parquet", "the limit is"),
        ("k --c 0:1:1e-4 --wide --out t.csv", "the limit is 2,000"),
        ("k --p 0:1:1e-5 --c 0:1:1e-5 --part-rows 4096 --out t", "1,000,000 parts"),
        ("k --digits 18 --out t.csv", "from 0 to 17"),
        ("k --kappa 1 --out t.csv", "it takes p, c"),
        ("k --wdie --out t.csv", "--wdie is neither"),
        ("k --p 0.5 0.9 --out t.csv", "commas"),
        ("--p 0.5 --out t.csv", "give one KIND"),
        ("k --out t.pdf", ".parquet, .csv, .html, .md, .tex, .xlsx"),
        ("k --c 0:1:1e-9 --p 0.5 --out t.html", "limit of 100,000 for a printed table"),
        ("k --out t.tex --part-rows 4096", "one file"),
        ("--like t.csv --out u.csv", "No such file"),
        ("--like . --out u.csv", "neither a manifest nor"),
        ("", "or --like"),
        ("k --out t.csv --part-rows 4096", "one file"),
        ("k --out t --part-rows 1000", "multiple of 4096"),
        ("k --resume", "need --out"),
        ("k --p 0:1:1e-4 --json", "1,000,000 for JSON"),
        ("k -o t.csv", "-o is neither"),
    ],
)
def test_refusals_write_nothing(cli, tmp_path, monkeypatch, small_disk, words, message):
    monkeypatch.chdir(tmp_path)
    code, out, err = cli("table", *words.split())
    assert (code, out, err.count("\n")) == (2, "", 1) and message in err
    assert not contents(tmp_path)


def test_a_missing_extra_is_named(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert 'pip install ".[dask]"' in cli("table", "k", "--scheduler", "").err


@pytest.mark.parametrize("name", ["t.csv", "t.parquet"])
def test_only_cepgens_own_untouched_file_is_replaced_without_force(cli, tmp_path, name):
    path = tmp_path / name
    path.write_text("p,c,k\n")
    assert "not written by cepgen" in cli("table", *SMALL, "--out", path).err
    assert contents(tmp_path) == {name: b"p,c,k\n"}
    assert cli("table", *SMALL, "--out", path, "--force").code == 0
    assert cli("table", "k", "--p", 0.1, "--out", path).code == 0
    path.write_text("edited")
    assert "has been changed" in cli("table", *SMALL, "--out", path).err and path.read_text() == "edited"


@pytest.mark.parametrize("order", [("t.csv", "t.parquet"), ("t.parquet", "t.csv")])
def test_two_tables_that_differ_in_their_ending_only_both_verify(cli, tmp_path, order):
    for p, name in zip((0.1, 0.2), order, strict=True):
        cli("table", "k", "--p", p, "--out", tmp_path / name)
    assert cli("verify", tmp_path).out.count("intact") == 2


@pytest.mark.parametrize("name", ["t.csv", "t.parquet"])
def test_a_write_that_runs_out_of_room_leaves_the_old_table(cli, tmp_path, name):
    cli("table", *SMALL, "--out", tmp_path / name)
    before, limits = contents(tmp_path), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, limits[1]))
    try:
        failed = cli("table", "k", "--out", tmp_path / name)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (failed.code, failed.err) == (2, f"error: {tmp_path / name}: File too large\n")
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", ["t.csv", "t.parquet", "parts"])
def test_a_disk_that_is_too_small_is_warned_of(cli, tmp_path, small_disk, name):
    assert cli("table", "k", "--out", tmp_path / name).err.count("warning: the table needs at least") == 1


def test_a_foreign_manifest_is_refused_with_no_word_of_the_disk(cli, tmp_path, small_disk):
    (tmp_path / "t.manifest.json").write_text("{}")
    code, _, err = cli("table", "k", "--out", tmp_path / "t.csv")
    assert (code, err.count("\n")) == (2, 1) and "--force replaces it" in err


def test_resuming_a_single_file(cli, tmp_path):
    words = [*SMALL, "--out", tmp_path / "t.csv", "--resume", "--json"]
    (tmp_path / ".t.csv.0a1b2c3d.cepgen-tmp").write_text("left by a kill")
    (tmp_path / ".u.csv.0a1b2c3d.cepgen-tmp").write_text("another run's")
    assert [cli("table", *words).json()["files_reused"] for _ in range(2)] == [0, 1]
    assert set(contents(tmp_path)) == {"t.csv", "t.manifest.json", ".u.csv.0a1b2c3d.cepgen-tmp"}
    assert "another specification" in cli("table", *words, "--digits", 3).err


@pytest.mark.parametrize(
    ("first", "model"),
    [
        ("t.csv", "t.csv"),
        ("t.csv", "t.manifest.json"),
        ("t.parquet", "t.parquet"),
        ("d", "d"),
        ("d", "d/_manifest.json"),
    ],
)
@pytest.mark.parametrize(
    "words",
    [
        "k --c log:0.01:1:3 --wide --digits 0",
        "elder --bias 50 --intervals 20",
        "probability --r 1",
        "spherical --d 1",
    ],
)
def test_like_rebuilds_a_table(cli, tmp_path, first, model, words):
    digest = cli("table", *words.split(), "--out", tmp_path / first, "--json").json()["sha256"]
    again = cli("table", "--like", tmp_path / model, "--out", tmp_path / "again.csv", "--json")
    assert (again.json()["sha256"], again.err) == (digest, "")


def test_like_takes_what_the_command_leaves_out(cli, tmp_path):
    cli("table", *SMALL, "--digits", 3, "--out", tmp_path / "t.csv")
    like = ["table", "--like", tmp_path / "t.csv"]
    assert cli(*like, "--p", "50%", "--wide").out == "p,c=0,c=0.5,c=1\n0.5,0.674,0.870,1.177\n"
    assert "of kind k, not rsd" in cli(*like, "rsd").err


def test_like_tells_of_another_digest(cli, root, tmp_path):
    model = root / "tests/tables/data/v1/elder.manifest.json"
    code, _, err = cli("table", "--like", model, "--out", tmp_path / "t.csv")
    same = json.loads(model.read_text())["sha256"] == cepgen.verify(tmp_path).tables[0].sha256
    assert code == 0 and ("by cepgen 1.0.0, has another digest" in err) != same


def test_write_table_does_what_the_command_does(cli, tmp_path):
    cli("table", *SMALL, "--wide", "--digits", 3, "--out", tmp_path / "a" / "t.csv")
    path = tmp_path / "b" / "t.csv"
    cepgen.write_table("k", str(path), p=[0.5, 0.9], c="0:1:0.5", wide=1, digits=np.int64(3))
    assert contents(tmp_path / "a") == contents(tmp_path / "b")
    path.write_text("mine")
    with pytest.raises(ValueError, match="force=True replaces it"):
        cepgen.write_table("k", path)
    with pytest.raises(ValueError, match=r"digits: 2\.5 is not a whole number"):
        cepgen.write_table("k", path, digits=2.5)


def test_the_progress_bar_is_for_terminals_only(cli, tmp_path, monkeypatch):
    assert cli("table", "k", "--out", tmp_path / "t.csv").err == ""
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    shown = cli("table", "k", "--out", tmp_path / "t.csv", "--json")
    assert "10,100 of 10,100 rows" in shown.err and shown.json()["rows"] == 10_100
