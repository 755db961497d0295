"""The project's own checks are as strict as they look."""

import subprocess

import pytest


def test_a_relative_tolerance_has_no_absolute_floor():
    assert pytest.approx(1.0, rel=1e-15) != 1 + 1e-13
    assert pytest.approx(1e-20, rel=1e-3) != 2e-20
    assert pytest.approx(1.0, rel=1e-15, abs=1e-12) == 1 + 1e-13


def test_a_windows_clone_keeps_the_line_ends_of_scripts_and_tables(root, tmp_path):
    if not (root / ".git").exists():
        pytest.skip("this is not a clone")
    files = [".ci/run", "scripts/reproduce", "scripts/_environment.sh", "tables/k.csv"]
    command = ["git", "-c", "core.autocrlf=true", "checkout-index", f"--prefix={tmp_path}/", *files]
    subprocess.run(command, cwd=root, check=True)
    assert [name for name in files if b"\r" in (tmp_path / name).read_bytes()] == []
