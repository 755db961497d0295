"""What all commands share: help, warnings, and exit codes when a standard stream cannot be written."""

import os
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest

from cepgen.cli import cep

GOOD, BAD = ("convert", "1in", "--to", "mm"), ("cep", "--no-such-option")


def run(arguments, unbuffered="", **streams):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    command, environment = [sys.executable, "-m", "cepgen", *arguments], {"PYTHONUNBUFFERED": unbuffered}
    done = subprocess.run(command, env=os.environ | environment, text=True, check=False, **streams)
    return done.returncode, done.stdout, done.stderr


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


@pytest.mark.parametrize(("arguments", "unbuffered"), [(GOOD, ""), (GOOD, "1"), (["--help"], "")])
def test_a_closed_pipe_exits_141_in_silence(closed_pipe, arguments, unbuffered):
    assert run(arguments, unbuffered, stdout=closed_pipe) == (141, None, "")


def test_an_error_that_nobody_reads_keeps_its_code(closed_pipe):
    assert run(BAD, stderr=closed_pipe) == (2, "", None)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
def test_a_full_disk_is_one_message():
    with Path("/dev/full").open("w") as full:
        assert run(GOOD, stdout=full) == (2, None, "error: No space left on device\n")


@pytest.mark.skipif(os.name != "posix", reason="needs preexec_fn")
def test_a_stream_that_was_never_open():
    assert run(GOOD, preexec_fn=lambda: os.close(1)) == (0, "", "")
    assert run(BAD, preexec_fn=lambda: os.close(2)) == (2, "", "")


def test_running_out_of_memory_is_one_message(cli, monkeypatch):
    def command():
        raise MemoryError

    monkeypatch.setattr(cep, "command", command)
    assert cli("cep") == (2, "", "error: there is not enough memory\n")


@pytest.mark.parametrize("command", [[], ["cep"], ["convert"], ["table"], ["range"]])
def test_the_short_flag_for_help(cli, command):
    assert cli(*command, "-h") == cli(*command, "--help") == (0, cli(*command, "-h").out, "")


@pytest.mark.filterwarnings("always")
def test_the_deprecations_of_libraries_are_not_shown(cli, monkeypatch):
    class Both(UserWarning, DeprecationWarning):
        pass

    def command():
        for category in (DeprecationWarning, FutureWarning, np.exceptions.VisibleDeprecationWarning, Both):
            warnings.warn("for programmers", category, stacklevel=1)
        warnings.warn("for users", stacklevel=1)

    monkeypatch.setattr(cep, "command", command)
    monkeypatch.setattr(sys, "warnoptions", [])
    assert cli("cep") == (0, "", "warning: for users\n")
