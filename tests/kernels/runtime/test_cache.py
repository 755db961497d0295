"""Compiled kernels on disk: races, edits, damage, and folders that are read-only or not to be trusted."""

import os
import shutil
import subprocess
from functools import partial

import pytest

from cepgen._kernels.radial.axes import turn
from cepgen._kernels.runtime import cache
from tests.test_guest import output, posix, start

# Prints the larger sigma of a correlated error and whether its kernel came from the disk. The kernel is quick
# to compile, and calls into another file.
PROBE = """
import cepgen._kernels.radial.axes as axes
q, omega = __import__("cepgen").radial.to_hoyt(1, 1, 0.6)
print(round(q, 12), sum(axes.turn.compiled.stats.cache_hits.values()))
"""


@pytest.fixture
def installed(root, tmp_path):
    """Options that run Python on a copy of the package, with an empty home and nothing compiled."""
    shutil.copytree(root / "cepgen", tmp_path / "cepgen", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "home").mkdir()
    kept = {
        key: value for key, value in os.environ.items() if key not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")
    }
    return {
        "cwd": tmp_path,
        "env": kept
        | {"CEPGEN_COMPILE": "always", "HOME": str(tmp_path / "home"), "PYTHONPATH": str(tmp_path)},
    }


def test_a_raced_cache_is_sound_and_an_edited_callee_is_not_stale(installed, tmp_path):
    racers = [start(PROBE, **installed) for _ in range(2)]
    assert [output(racer)[0] for racer in racers] == ["0.5", "0.5"]
    assert output(start(PROBE, **installed)) == ["0.5", "1"]

    callee = tmp_path / "cepgen/_kernels/special/elementary.py"
    callee.write_text(
        callee.read_text("utf-8").replace("return unit * sqrt(", "return 2 * unit * sqrt("), "utf-8"
    )
    q, hits = output(start(PROBE, **installed))
    assert (float(q), hits) == (pytest.approx(0.8 / 2.2), "0")


def test_a_damaged_cache_is_compiled_again(installed, tmp_path):
    output(start(PROBE, **installed))
    (kept,) = tmp_path.rglob("*.kernel")
    kept.write_bytes(kept.read_bytes()[:-100])
    assert output(start(PROBE, **installed)) == ["0.5", "0"]


@posix
def test_package_and_home_both_read_only(installed, tmp_path):
    # File modes do not stop root, but a file in the place of each cache folder stops everyone.
    for blocked in ("cepgen/_kernels/__pycache__", "home/.cache"):
        (tmp_path / blocked).touch()
    folders = [path for path in tmp_path.rglob("*") if path.is_dir()]
    for folder in folders:
        folder.chmod(0o555)
    try:
        assert output(start(PROBE, **installed)) == ["0.5", "0"]
    finally:
        for folder in folders:
            folder.chmod(0o755)
    assert not list(tmp_path.rglob("*.kernel"))


@posix
def test_a_terminal_hears_of_compiling_once(installed):
    said = []
    for _ in range(2):
        reader, terminal = os.openpty()
        output(start(PROBE, stderr=terminal, **installed))
        os.write(terminal, b"$")
        said.append(b"".join(iter(partial(os.read, reader, 1), b"$")).decode())
        os.close(reader)
        os.close(terminal)
    assert said == ["cepgen: compiling fast code for this CPU; this happens once\r\n", ""]


def test_a_loop_loads_what_is_cached_but_does_not_compile_for_another_cpu(installed, tmp_path):
    """Each reading of this false clock costs a millisecond."""
    code = """
import itertools, time
ticks = itertools.count()
time.thread_time = lambda: next(ticks) / 1000
import cepgen, cepgen._kernels.radial.axes as axes
while time.thread_time() < 0.4:
    cepgen.radial.to_hoyt(1, 1, 0.6)
print(axes.turn.compiled and sum(axes.turn.compiled.stats.cache_hits.values()))
"""
    output(start(PROBE, **installed))
    installed["env"]["CEPGEN_COMPILE"] = "auto"
    assert output(start(code, **installed)) == ["1"]
    installed["env"]["NUMBA_CPU_NAME"] = "generic"
    assert output(start(code, **installed)) == ["None"]


@pytest.fixture
def shelf(tmp_path, monkeypatch):
    """A shelf with one file, in chosen/cepgen-..., and an empty cache at home to fall back on."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "chosen"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    shelf, umask = cache.Shelf(turn.function), os.umask(0)
    try:
        shelf.write("cpu", b"code")
    finally:
        os.umask(umask)
    assert shelf.read("cpu") == b"code"
    (shelf.file,) = tmp_path.rglob("*.kernel")
    return shelf


@posix
@pytest.mark.parametrize("level", [0, 1, 2], ids=["file", "folder", "above"])
@pytest.mark.parametrize("change", ["writable by all", "writable by a group", "another's"])
def test_what_another_user_could_have_written_is_passed_over(shelf, monkeypatch, level, change):
    path = [shelf.file, *shelf.file.parents][level]
    monkeypatch.setattr(cache, "_is_own_group", lambda gid: False)
    if change != "another's":
        path.chmod(0o757 if change == "writable by all" else 0o775)
    elif os.geteuid() == 0:
        os.chown(path, 12345, -1)
    else:
        pytest.skip("only root can give a file away")
    assert shelf.read("cpu") is None
    shelf.write("cpu", b"anew")
    assert shelf.read("cpu") == b"anew"


@posix
def test_a_sticky_folder_above_and_the_files_of_root_are_trusted(shelf, monkeypatch):
    shelf.file.parents[1].chmod(0o1777)
    assert shelf.read("cpu") == b"code"
    owner = os.geteuid()
    monkeypatch.setattr(os, "geteuid", lambda: owner + 1)
    assert shelf.read("cpu") == (b"code" if owner == 0 else None)


def test_a_file_under_another_name_is_passed_over(shelf):
    shelf.file.rename(shelf.file.with_name(shelf.file.name.replace("-cpu.", "-other.")))
    assert shelf.read("other") is None


@posix
def test_the_command_says_where_it_cannot_keep_code(cli, tmp_path, monkeypatch):
    tmp_path.chmod(0o777)
    for variable in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        monkeypatch.setenv(variable, str(tmp_path))
    code, _, message = cli("compile")
    assert code == 2 and "set NUMBA_CACHE_DIR" in message


@posix
def test_the_command_reports_a_write_that_fails(tmp_path):
    code = """
import resource, sys
from cepgen.cli import _rehearsal, main
sys.dont_write_bytecode = True
resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
_rehearsal.JOBS = {"one": lambda: _rehearsal.cepgen.radial.to_hoyt(1, 2, 0.6)}
print(main(["compile"]))
"""
    process = start(code, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, stderr=subprocess.STDOUT)
    assert " ".join(output(process)) == "error: File too large 2"
    assert not list(tmp_path.rglob("*.*"))


def test_the_command_refuses_when_compiling_is_off(cli, monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    assert cli("compile") == (2, "", "error: nothing can be compiled while NUMBA_DISABLE_JIT is set\n")
