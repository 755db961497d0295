"""A real Dask cluster of separate processes, started as docs/reference/tables.md says, on loopback only."""

import json
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

from cepgen.tables import cluster
from cepgen.tables.specification import Specification
from cepgen.tables.store.writing import write_path

distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
GRID = {"p": "0:0.999:0.001"}


class Dask(ExitStack):
    """A scheduler and one worker. Leaving the context kills them, and all workers that were added."""

    def start(self, folder):
        self.folder, self.record, self.workers = folder, folder / "scheduler.json", []
        self.scheduler = self._run("scheduler", "--port", "0")
        self.add_worker()
        return self

    def add_worker(self):
        name = f"worker-{len(self.workers)}"
        options = ["--name", name, "--nthreads", "1", "--no-nanny", "--local-directory", "."]
        self.workers.append(worker := self._run("worker", *options))
        while not (self.record.exists() and self.record.read_text().endswith("}")):
            assert self.scheduler.poll() is None
            time.sleep(0.05)
        self.address = json.loads(self.record.read_text())["address"]
        with distributed.Client(self.address, set_as_default=False) as client:
            while name not in client.run(lambda dask_worker: dask_worker.name, on_error="ignore").values():
                assert worker.poll() is None
                time.sleep(0.05)
        return worker

    def _run(self, *words):
        words = [sys.executable, "-m", "dask", *words, *LOOPBACK, "--scheduler-file", self.record]
        process = self.enter_context(subprocess.Popen(words, cwd=self.folder, stderr=subprocess.DEVNULL))
        self.callback(process.kill)
        return process


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    """A cluster that every test leaves as it found it."""
    with Dask() as shared:
        yield shared.start(tmp_path_factory.mktemp("cluster"))


def local_digest(tmp_path):
    return write_path(Specification.build("k", GRID), tmp_path / "local.parquet").manifest.sha256


def test_the_command_gives_the_local_digest(cli, dask, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # which is not the workers' folder
    for name in ("k.csv", "parts"):
        outcome = cli("table", "k", "--p", GRID["p"], "--out", name, "--scheduler", dask.address, "--json")
        assert outcome.json()["sha256"] == local_digest(tmp_path)
    assert cli("verify", tmp_path).code == 0


@pytest.mark.parametrize("part_rows", [4096, None])
def test_a_worker_is_killed_in_mid_run(cli, dask, tmp_path, monkeypatch, part_rows):
    expected, victim, done = local_digest(tmp_path), dask.add_worker(), []
    monkeypatch.setattr("cepgen.tables.sweep.CHUNK_POINTS", 4096)
    monkeypatch.setattr("cepgen.tables.kinds.Kind.evaluate", None)  # nothing may be computed here

    def advance(rows):
        done.append(rows)
        if len(done) == 3:
            assert victim.poll() is None
            victim.kill()

    out, specification = tmp_path / "k.parquet", Specification.build("k", GRID)
    with cluster.connected(dask.address) as mapper:
        written = write_path(specification, out, part_rows=part_rows, mapper=mapper, advance=advance)
    assert (len(done), victim.wait(), written.manifest.sha256) == (25, -9, expected)
    assert cli("verify", out).code == 0


def test_workers_of_another_release_are_refused(cli, dask, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "__version__", "0.1")
    refused = cli("table", "k", "--out", tmp_path / "k.csv", "--scheduler", dask.address)
    assert refused.code == 2 and "but this is cepgen 0.1" in refused.err


@pytest.mark.parametrize("member", ["scheduler", "worker"])
def test_another_python_is_refused_before_anything_is_sent(cli, dask, tmp_path, monkeypatch, member):
    def get_versions(client, real=distributed.Client.get_versions):
        versions = real(client)
        for each in [versions["scheduler"]] if member == "scheduler" else versions["workers"].values():
            each["packages"]["python"] = "3.99.0.final.0"
        return versions

    monkeypatch.setattr(distributed.Client, "get_versions", get_versions)
    for sender in ("run", "submit"):
        monkeypatch.setattr(distributed.Client, sender, None)
    code, _, err = cli("table", "k", "--out", tmp_path / "parts", "--scheduler", dask.address)
    assert code == 2 and f"the {member}" in err and "runs Python 3.99" in err and not any(tmp_path.iterdir())


@pytest.mark.parametrize(("kind", "name"), [("probability", "parts"), ("spherical", "t.md")])
def test_other_kinds_and_print(cli, dask, tmp_path, kind, name):
    words = ["table", kind, "--c", "0.5,1", "--json"]
    assert (
        cli(*words, "--out", tmp_path / name, "--scheduler", dask.address).json()["sha256"]
        == (cli(*words).json()["sha256"])
    )


def test_workers_that_cannot_see_the_folder_say_so(dask, tmp_path):
    with cluster.connected(dask.address) as mapper, pytest.raises(ValueError, match="shared storage"):

        def elsewhere(function, pieces):
            (tmp_path / "parts").rename(tmp_path / "unseen")
            return mapper(function, pieces)

        write_path(Specification.build("k"), tmp_path / "parts", mapper=elsewhere)


def test_a_run_that_loses_its_scheduler_is_resumed_locally(tmp_path, monkeypatch):
    out, specification = tmp_path / "k.parquet", Specification.build("k", GRID)
    with Dask() as doomed:
        address, stop = doomed.start(tmp_path).address, lambda rows: doomed.scheduler.kill()
        monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
        with pytest.raises(ConnectionError, match=address), cluster.connected(address) as mapper:
            write_path(specification, out, part_rows=4096, mapper=mapper, advance=stop)
    written = write_path(specification, out, resume=True)
    assert written.reused and written.manifest.sha256 == local_digest(tmp_path)


@pytest.mark.parametrize("address", ["", "127.0.0.1", "tcp://127.0.0.1:port", "smoke://127.0.0.1:1"])
def test_a_malformed_address(cli, address):
    assert "write it as tcp://HOST:PORT" in cli("table", "k", "--scheduler", address).err


def test_an_address_with_no_scheduler(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        refused = cli("table", "k", "--out", tmp_path / "k.csv", "--scheduler", address)
    assert refused.code == 2 and f"cannot reach a Dask scheduler at {address}" in refused.err
    assert not any(tmp_path.iterdir())
