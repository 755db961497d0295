"""Files as people bring them. The answers in expected.csv come from NumPy and SciPy alone."""

import csv
import re

import pytest

from tests.points.readers.helpers import CASES

ROWS = list(csv.DictReader((CASES / "expected.csv").read_text().splitlines()))
OUTCOMES = {}


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['file']} {row['key']}")
def test_each_case_gets_its_answer(cli, monkeypatch, row):
    monkeypatch.chdir(CASES)
    command = ("analyze", row["file"], *row["options"].split(), "--json")
    outcome = OUTCOMES[command] = OUTCOMES.get(command) or cli(*command)
    if row["file"] == "shotmarker_encoded.tar":
        assert outcome.code == 2 and re.search("encoded.*CSV", outcome.err.replace(row["file"], ""))
        return
    found = []
    for series in outcome.json()["series"]:
        value = series
        for key in row["key"].split("/"):
            value = value[key]
        found.append((series["n"], value))
    assert (int(row["n"]), pytest.approx(float(row["value"]), rel=2e-3)) in found


def test_where_on_the_command_line(cli):
    path = CASES / "rtk_fix_and_float.csv"
    mixed = cli("analyze", path, "--where", "quality=4", "--where", "quality=5", "--json")
    assert mixed.json()["series"][0]["n"] == 24
    assert "--where quality=VALUE" in " ".join(mixed.err.split())
    for bad in ("quality", "=4", "quality>=4", "quality!=4", "quality==4"):
        outcome = cli("analyze", path, "--where", bad)
        assert outcome.code == 2 and "NAME=VALUE" in outcome.err
