import errno
import os
import shutil

import pytest

from cepgen.cli import main, reproduce
from cepgen.distributions import radial

KINDS = {"k": 10_100, "elder": 440, "rsd": 56}


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reproduce") / "new" / "tables"
    assert main(["reproduce", "--out", str(folder)]) == 0
    return folder


@pytest.fixture
def folder(first_run, tmp_path):
    return shutil.copytree(first_run, tmp_path / "tables")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name != "run.json"}


def test_a_second_run_changes_no_byte(cli, folder, monkeypatch):
    before = contents(folder)
    tables = {
        f"{kind}.{end}"
        for kind in [*KINDS, "vonmises", "probability", "spherical"]
        for end in ("csv", "parquet", "manifest.json")
    }
    assert set(before) == tables | {"validation.csv"}
    monkeypatch.chdir(folder.parent)
    outcome = cli("reproduce")
    assert (outcome.code, outcome.err) == (0, "")
    assert "Validation passed" in outcome.out and outcome.out.count("\n") <= 10
    assert contents(folder) == before


def test_json(cli, folder):
    result = cli("reproduce", "--out", folder, "--json").json()
    assert result["passed"] is True and result["mismatches"] == []
    assert {kind: result["tables"][kind]["rows"] for kind in KINDS} == KINDS
    assert result["tables"]["k"]["sha256"] in (folder / "k.manifest.json").read_text()
    assert result["sources"]["grubbs_1944_table1"]["known"] == 9
    assert result["weingarten_didonato"]["largest_relative_difference"] < 5e-8
    assert result["elder_statistics"]["printed"]["rand"]["share_best"] == 0.29


def test_all_adds_the_slow_kinds(cli, folder, monkeypatch):
    monkeypatch.setattr(reproduce, "_SLOW_KINDS", ("offset",))  # the range table takes minutes
    assert "offset" in cli("reproduce", "--out", folder, "--all", "--json").json()["tables"]
    assert (folder / "offset.parquet").is_file()


def test_a_mismatch_exits_1(cli, folder, monkeypatch):
    right = radial.k_factor
    monkeypatch.setattr(radial, "k_factor", lambda p, c: right(p, c) * (1 + 1e-6))
    outcome = cli("reproduce", "--out", folder)
    assert outcome.code == 1
    assert "Mismatch: weingarten" in outcome.out and "FAILED" in outcome.out
    assert ",mismatch," in (folder / "validation.csv").read_text()


@pytest.mark.parametrize("name", ["validation.csv", "k.csv"])
def test_a_file_of_someone_elses_needs_force(cli, tmp_path, name):
    (tmp_path / name).write_text("mine")
    outcome = cli("reproduce", "--out", tmp_path)
    assert (outcome.code, outcome.out, (tmp_path / name).read_text()) == (2, "", "mine")
    assert "--force" in outcome.err
    assert cli("reproduce", "--out", tmp_path, "--force").code == 0


def test_a_file_in_place_of_the_folder(cli, tmp_path):
    (tmp_path / "file").write_text("mine")
    for out in (tmp_path / "file", tmp_path / "file" / "below"):
        outcome = cli("reproduce", "--out", out)
        assert (outcome.code, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert (tmp_path / "file").read_text() == "mine"


def test_a_read_only_folder(cli, folder):
    before = contents(folder)
    folder.chmod(0o555)
    try:
        if os.access(folder, os.W_OK):
            pytest.skip("this user may write anywhere")
        outcome = cli("reproduce", "--out", folder)
    finally:
        folder.chmod(0o755)
    assert (outcome.code, outcome.err.count("\n")) == (2, 1) and "Permission denied" in outcome.err
    assert contents(folder) == before


def test_a_full_disk_leaves_the_files_whole(cli, folder, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    (folder / "k.csv").write_text("damaged, so that it must be written again")
    before = contents(folder)
    monkeypatch.setattr(os, "fsync", full)
    outcome = cli("reproduce", "--out", folder)
    assert (outcome.code, outcome.err.count("\n")) == (2, 1) and "No space left" in outcome.err
    assert contents(folder) == before
