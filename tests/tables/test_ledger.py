"""A table's digest may change only together with the version."""

import json
from pathlib import Path

import pytest

import cepgen
from cepgen.tables.kinds import NAMES

LEDGER = json.loads((Path(__file__).parent / "data" / "digests.json").read_text())
RECORDED = LEDGER.get(cepgen.__version__, {})


def test_this_release_is_recorded_for_every_kind():
    assert {table.split()[0] for table in RECORDED} == set(NAMES), "run scripts/generate/digests.py"


@pytest.mark.parametrize("table", RECORDED, ids=lambda table: table[:16])
def test_the_digest_is_that_of_this_release(cli, tmp_path, table):
    digest = cli("table", *table.split(), "--out", tmp_path / "t.parquet", "--json").json()["sha256"]
    assert digest == RECORDED[table], "raise the version, and run scripts/generate/digests.py"
