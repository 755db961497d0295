import json
import os
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from cepgen.cli import main

ROOT = Path(__file__).resolve().parents[1]
pytest_plugins = ["tests.browser"]

# Child processes test this checkout, whatever else is installed.
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))

# Most tests are small jobs, which would leave the compiled kernels untried.
os.environ.setdefault("CEPGEN_COMPILE", "always")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

_approx = pytest.approx


def _approx_without_floor(expected, rel=None, abs=None, nan_ok=False):
    """pytest adds an absolute 1e-12 to a relative tolerance, which would decide every tight comparison."""
    return _approx(expected, rel, 0 if abs is None and rel is not None else abs, nan_ok)


pytest.approx = _approx_without_floor


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    def json(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not strict JSON")

        return json.loads(self.out, parse_constant=refuse)


@pytest.fixture
def cli(capsys):
    """Run `cepgen ARGUMENTS...` in this process."""

    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        return Outcome(code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def shotgroups():
    """The folder of shotGroups' data and results, which its licence keeps out of this project."""
    folder = ROOT.parent / "shared" / "shotgroups"
    if not folder.is_dir():
        pytest.skip("the shotGroups data (GPL, not distributed with cepgen) is not beside the checkout")
    return folder
