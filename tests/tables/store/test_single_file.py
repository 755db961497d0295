import errno
import json
import os
import socket

import pyarrow.parquet as pq
import pytest

from cepgen.files.atomic import remove_drafts, replacing
from cepgen.tables.store.run_record import write_run_record
from cepgen.tables.store.single_file import write_default_table


def snapshot(folder):
    return {path.name: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.iterdir()}


def test_a_second_run_touches_nothing_and_mends_what_is_damaged(tmp_path):
    write_default_table("k", tmp_path)
    before = snapshot(tmp_path)
    assert set(before) == {"k.csv", "k.parquet", "k.manifest.json"}
    write_default_table("k", tmp_path)
    assert snapshot(tmp_path) == before
    for name in ("k.csv", "k.parquet"):
        (tmp_path / name).write_bytes(before[name][0][:1000])
        write_default_table("k", tmp_path)
        assert (tmp_path / name).read_bytes() == before[name][0]


def test_time_host_and_path_are_in_the_run_record_alone(tmp_path):
    for folder in (tmp_path / "a", tmp_path / "b"):
        write_default_table("k", folder)
    assert all(path.read_bytes() == (folder / path.name).read_bytes() for path in (tmp_path / "a").iterdir())
    inside = json.loads(pq.read_schema(folder / "k.parquet").metadata[b"cepgen"])
    assert set(inside) == {
        "format",
        "format_version",
        "generator",
        "specification",
        "rows",
        "sha256",
        "columns",
    }
    write_run_record(folder)
    record = json.loads((folder / "run.json").read_text())
    assert (record["host"], record["path"]) == (socket.gethostname(), str(folder.resolve()))


@pytest.mark.parametrize("name", ["k.csv", "k.parquet", "k.manifest.json"])
def test_somebody_elses_file_needs_force(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(ValueError, match="force=True"):
        write_default_table("k", tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    write_default_table("k", tmp_path, force=True)
    assert (tmp_path / name).read_bytes() != b"mine"


def test_replacing_follows_a_link_and_keeps_permissions(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target)
    with replacing(link) as file:
        file.write(b"new")
    assert (link.is_symlink(), target.read_text(), target.stat().st_mode & 0o777) == (True, "new", 0o640)


def test_the_draft_of_a_living_run_is_not_removed(tmp_path):
    with replacing(tmp_path / "table") as file:
        remove_drafts(tmp_path / "table")
        file.write(b"new")
    assert (tmp_path / "table").read_text() == "new"


def test_a_failed_write_names_the_file_and_leaves_the_old_one(tmp_path):
    path = tmp_path / "table"
    path.write_text("old")
    with pytest.raises(OSError, match="table'") as caught, replacing(path) as file:
        file.write(b"new")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    assert caught.value.errno == errno.ENOSPC
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]
