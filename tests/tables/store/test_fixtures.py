"""Files as each release wrote them, which every later one has to read. Those in v1 are from 1.0.0."""

import json
import shutil
from pathlib import Path
from unittest.mock import Mock

import pandas as pd
import pytest

import cepgen
from cepgen.tables.store.reading import load_table

FOLDER = Path(__file__).parents[1] / "data" / "v1"
KINDS = ["k", "elder", "offset", "rsd", "vonmises", "range"]


@pytest.mark.parametrize("folder", sorted(FOLDER.parent.glob("*/")), ids=lambda folder: folder.name)
def test_they_all_verify(cli, folder):
    result = cli("verify", folder, "--recompute", "--json").json()
    files = [path for path in folder.iterdir() if path.suffix != ".json"]
    assert (result["passed"], len(result["tables"]), result["skipped"]) == (True, len(files), [])


@pytest.mark.parametrize("kind", KINDS)
def test_they_open_and_their_specification_still_describes_them(kind):
    table = load_table(FOLDER / f"{kind}.parquet")
    pd.testing.assert_frame_equal(table.frame, cepgen.read_table(FOLDER / f"{kind}.csv"), check_exact=True)
    specification = table.specification
    today = cepgen.generate(
        kind, **{name: nodes.text for name, nodes in specification.axes.items()}, **specification.settings
    )
    assert list(table.frame) == list(today)
    # A later solver may differ in its last digits.
    compared = [*specification.axes, specification.kind.values[0]]
    pd.testing.assert_frame_equal(table.frame[compared], today[compared], rtol=1e-6)


def repeat(path):
    """The command that wrote a stored table."""
    record = load_table(path).manifest.specification
    options = record["axes"] | record["settings"] | {"digits": record["digits"]}
    words = [f"--{name}={value}" for name, value in options.items() if value is not None]
    return ["table", record["kind"], *words, *["--wide"] * record["wide"], "--out", path]


@pytest.mark.parametrize("words", [[], ["--resume"]])
def test_a_new_run_replaces_each_without_force(cli, tmp_path, words):
    shutil.copytree(FOLDER, tmp_path, dirs_exist_ok=True)
    for path in [*tmp_path.glob("*.csv"), *tmp_path.glob("*.parquet"), tmp_path / "dataset"]:
        assert cli(*repeat(path), *words).code == 0, path
    result = cli("verify", tmp_path, "--recompute", "--json").json()
    assert result["passed"] and len(result["tables"]) == 2 * len(KINDS) + 2
    assert {table["generator"] for table in result["tables"]} == {f"cepgen {cepgen.__version__}"}


def test_a_dataset_stays_whole_until_its_successor_is(cli, tmp_path, monkeypatch):
    folder = shutil.copytree(FOLDER / "dataset", tmp_path / "dataset")
    words = repeat(folder)
    monkeypatch.setattr("cepgen.tables.store.dataset._finish", Mock(side_effect=KeyboardInterrupt))
    assert cli(*words).code == 130
    assert all((folder / old.name).read_bytes() == old.read_bytes() for old in (FOLDER / "dataset").iterdir())


def test_an_unfinished_dataset_is_refused_with_nothing_lost(cli, tmp_path):
    folder = shutil.copytree(FOLDER / "dataset", tmp_path / "dataset")
    words, record = repeat(folder), (folder / "_manifest.json").rename(folder / "UNFINISHED.json")
    record.write_text(json.dumps(json.loads(record.read_text()) | {"parts": []}))
    before = {path: path.read_bytes() for path in folder.iterdir()}
    code, _, err = cli(*words, "--resume")
    assert code == 2 and "unfinished run of cepgen 1.0.0" in err and "finish it with that release" in err
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_the_other_layouts():
    assert cepgen.read_table(FOLDER / "dataset").equals(cepgen.read_table(FOLDER / "k.csv"))
    assert cepgen.read_table(FOLDER / "printed.csv").set_index("p").loc[0.5, "c=1"] == 1.17741
