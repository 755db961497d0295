import errno
import os
import signal
import subprocess
import sys
import weakref

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.dataset
import pytest

import cepgen
from cepgen.files.atomic import locked
from cepgen.tables import sweep
from cepgen.tables.specification import Specification
from cepgen.tables.store import dataset, writing

GRID = ["k", "--p", "0:0.99:0.005"]  # 20,099 rows
PARTS = [*GRID, "--part-rows", 4096]


@pytest.fixture
def out(tmp_path):
    return tmp_path / "big.parquet"


@pytest.fixture
def digest(cli, tmp_path):
    return cli("table", *GRID, "--out", tmp_path / "whole.csv", "--json").json()["sha256"]


@pytest.fixture
def unfinished(cli, out, monkeypatch):
    """A run in which the disk filled up after two parts."""

    def fsync(descriptor):
        if (out / "_part-000001.unfinished").exists():
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        return cli("table", *PARTS, "--out", out)


def test_pandas_and_arrow_open_a_dataset_directly(cli, out, digest):
    summary = cli("table", *PARTS, "--out", out, "--json").json()
    assert (summary["files"], summary["sha256"]) == (5, digest)
    expected = cepgen.generate("k", p=GRID[2])
    for table in (
        pd.read_parquet(out),
        pa.dataset.dataset(out).to_table().to_pandas(),
        cepgen.read_table(out),
    ):
        pd.testing.assert_frame_equal(table, expected, check_exact=True)


def test_a_large_table_becomes_a_dataset_unasked(cli, out, digest, monkeypatch):
    monkeypatch.setattr(dataset, "PART_CELLS", 30_000)
    summary = cli("table", *GRID, "--out", out, "--json").json()
    assert (out.is_dir(), summary["files"], summary["sha256"]) == (True, 3, digest)


def test_resume_after_a_full_disk(cli, out, digest, unfinished):
    assert unfinished.code == 2
    assert "_part-000002.unfinished: No space left" in unfinished.err and "--resume" in unfinished.err
    summary = cli("table", *GRID, "--out", out, "--resume", "--json").json()
    assert (summary["files_reused"], summary["sha256"]) == (2, digest)
    assert cli("verify", out).code == 0


def test_an_unfinished_dataset_never_passes_for_a_whole_one(cli, out, unfinished):
    with pytest.raises(pa.ArrowInvalid, match=r"UNFINISHED\.json"):
        pd.read_parquet(out)
    with pytest.raises(ValueError, match=": unfinished: "):
        cepgen.read_table(out)
    checked = cli("verify", out)
    assert checked.code == 1 and ": unfinished: " in checked.out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "unfinished run"),
        (["--resume", "--c", "0:1:0.02"], "its c is 0:1:0.01, not 0:1:0.02"),
        (["--resume", "--digits", 3], "its digits is None, not 3"),
        (["--resume", "--wide"], "its wide is False"),
        (["--resume", "--part-rows", 8192], "parts of 4096 rows, not 8192; leave out --part-rows"),
        (["--resume", "--force"], "give --resume or --force, not both"),
    ],
)
def test_a_changed_run_is_refused(cli, out, unfinished, words, message):
    before = {path: path.read_bytes() for path in out.iterdir()}
    refused = cli("table", *GRID, "--out", out, *words)
    assert refused.code == 2 and message in refused.err
    assert {path: path.read_bytes() for path in out.iterdir()} == before


def test_another_release_does_not_resume_a_run(cli, out, unfinished):
    record = out / "UNFINISHED.json"
    record.write_text(record.read_text().replace(f"cepgen {cepgen.__version__}", "cepgen 0.1"))
    assert "unfinished run of cepgen 0.1" in cli("table", *GRID, "--out", out, "--resume").err


@pytest.mark.parametrize("words", [[], ["--resume"], ["--force"]])
def test_a_second_run_is_refused_and_the_first_goes_on(cli, out, digest, words):
    seconds = []
    first = writing.write_path(
        Specification.build("k", {"p": GRID[2]}),
        out,
        part_rows=4096,
        advance=lambda rows: seconds.append(cli("table", *PARTS, "--out", out, *words)),
    )
    assert first.manifest.sha256 == digest and cli("verify", out).code == 0
    for code, _, err in seconds:
        assert code == 2 and "being written by another run" in err and "--resume" not in err


def test_a_run_on_another_machine_is_known_by_its_record(cli, out, unfinished):
    with locked(out / "UNFINISHED.json", shared=True):
        assert "being written by another run" in cli("table", *PARTS, "--out", out, "--resume").err


def test_resume_mends_a_finished_dataset(cli, out, digest):
    cli("table", *PARTS, "--out", out)
    first, second, third, *_ = sorted(out.glob("part-*"))
    second.write_bytes(second.read_bytes()[:-100])
    first.replace(third)
    summary = cli("table", *GRID, "--out", out, "--resume", "--json").json()
    assert (summary["files_reused"], summary["sha256"]) == (2, digest)
    assert cli("verify", out).code == 0


def test_force_leaves_no_part_of_the_old_table(cli, out):
    cli("table", *PARTS, "--out", out)
    assert "--force" in cli("table", "k", "--p", 0.5, "--out", out).err
    assert cli("table", "k", "--p", 0.5, "--out", out, "--force").code == 0
    assert len(pd.read_parquet(out)) == 101


def test_not_even_force_empties_a_folder_of_other_files(cli, tmp_path):
    (tmp_path / "thesis.tex").write_text("mine")
    refused = cli("table", *PARTS, "--out", tmp_path, "--force")
    assert refused.code == 2 and "thesis.tex" in refused.err
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.tex"]


def test_a_file_gives_way_to_a_dataset_only_by_force(cli, out):
    out.write_text("mine")
    assert cli("table", *PARTS, "--out", out).code == 2 and out.read_text() == "mine"
    assert cli("table", *PARTS, "--out", out, "--force").code == 0 and out.is_dir()


# The command, with a signal that arrives while the third part is still under its temporary name.
SIGNALLED = """
import os, signal, sys
from cepgen.cli import main

stop, out, *words = sys.argv[1:]
signal.signal(signal.SIGINT, signal.default_int_handler)
os.fsync = lambda _: os.path.exists(f"{out}/_part-000001.unfinished") and signal.raise_signal(int(stop))
sys.exit(main(["table", *words, "--out", out]))
"""


@pytest.mark.parametrize(
    ("stop", "code", "drafts"), [(signal.SIGINT, 130, 0), (signal.SIGTERM, 130, 0), (signal.SIGKILL, -9, 1)]
)
def test_resume_after_a_signal(cli, out, digest, stop, code, drafts):
    words = [sys.executable, "-c", SIGNALLED, int(stop), out, *PARTS]
    run = subprocess.run(list(map(str, words)), capture_output=True, check=False)
    assert (run.returncode, len(list(out.glob(".*")))) == (code, drafts) and b"Traceback" not in run.stderr
    resumed = cli("table", *PARTS, "--out", out, "--resume", "--json").json()
    assert (resumed["files_reused"], resumed["sha256"]) == (2, digest)
    assert len(list(out.iterdir())) == resumed["files"] + 1


@pytest.mark.parametrize("name", ["k.csv", "k.parquet", "parts"])
def test_memory_holds_a_few_chunks_only(cli, tmp_path, monkeypatch, name):
    alive, most = set(), []

    def compute_chunk(specification, rows, compute=sweep.compute_chunk):
        batch = compute(specification, rows)
        alive.add(rows)
        weakref.finalize(batch, alive.remove, rows)
        most.append(len(alive))
        return batch

    monkeypatch.setattr(sweep, "CHUNK_POINTS", 500)
    monkeypatch.setattr(sweep, "compute_chunk", compute_chunk)
    monkeypatch.setattr(writing, "compute_chunk", compute_chunk)
    assert cli("table", *GRID, "--out", tmp_path / name).code == 0
    assert len(most) == 41 and max(most) <= 3


def test_the_size_of_a_part_is_any_whole_number(tmp_path):
    assert cepgen.write_table("k", tmp_path / "k", part_rows=np.int64(4096)).files == 3
    with pytest.raises(ValueError, match=r"part_rows: 4096\.5 is not a whole number"):
        cepgen.write_table("k", tmp_path / "other", part_rows=4096.5)
    assert not (tmp_path / "other").exists()
