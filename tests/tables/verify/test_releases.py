"""Tables of another release: sound files from a solver whose results are changed on purpose."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

import cepgen
from cepgen.tables.kinds import NAMES
from cepgen.tables.specification import Specification
from cepgen.tables.store.writing import write_path
from cepgen.tables.verify.accuracy import STATED, is_earlier

GRIDS = {
    "k": {"p": "0,0.5,0.9,1", "c": "0,1"},
    "elder": {"ellipticity": "0.5,1", "bias": "50,500"},
    "vonmises": {"theta": "-1,1", "kappa": "2"},
    "range": {"n": "2,3", "groups": "1", "samples": 10_000, "seed": 1},
}


@pytest.fixture
def verified(cli, tmp_path):
    def run(kind, change, *words, release="1.0.0", grid=None, **layout):
        specification = Specification.build(kind, grid or GRIDS[kind], **layout)

        def compute(**axes):
            results = dict(specification.kind.compute(**axes))
            return results | change(results)

        path, sidecar = tmp_path / "t.csv", tmp_path / "t.manifest.json"
        write_path(replace(specification, kind=replace(specification.kind, compute=compute)), path)
        sidecar.write_text(json.dumps(json.loads(sidecar.read_text()) | {"generator": f"cepgen {release}"}))
        return cli("verify", path, "--recompute", *words)

    return run


def scaled(column, relative):
    return lambda results: {column: results[column] * (1 + relative)}


def test_every_kind_states_its_accuracy():
    assert set(NAMES) <= set(STATED)


def test_releases_are_ordered_by_number(monkeypatch):
    monkeypatch.setattr("cepgen.tables.verify.accuracy.__version__", "1.10.0")
    names = ["cepgen 1.9.3", "cepgen 0.1", "cepgen 1.10.0", "cepgen 1.10", "cepgen 2.0.0", "other 1.0.0"]
    assert list(map(is_earlier, names)) == [True, True, False, False, False, False]


@pytest.mark.parametrize("wide", [False, True])
def test_last_bits_pass_between_releases_and_the_output_says_so(verified, wide):
    code, out, _ = verified("k", scaled("k", 1e-15), wide=wide)
    assert code == 0 and f"within the accuracy that cepgen 1.0.0 and cepgen {cepgen.__version__} state" in out
    assert "cells that differ: 4 " in out and "largest difference: 2.22e-15" in out


@pytest.mark.parametrize("release", [cepgen.__version__, "99.0.0"])
def test_only_an_earlier_release_may_differ(verified, release):
    outcome = verified("k", scaled("k", 3e-16), "--json", release=release)
    assert (outcome.code, outcome.json()["tables"][0]["recomputation"]["cells_beyond_accuracy"]) == (1, None)


@pytest.mark.parametrize(
    ("kind", "column", "passes", "fails"),
    [
        ("k", "k", 1.5e-14, 3e-14),
        ("vonmises", "p", -1.5e-14, -3e-14),
        ("elder", "rand", 1e-14, 1e-13),
        ("elder", "series", 1e-9, 1e-8),
        ("elder", "cbn_1986", 1e-4, 1e-3),
        ("elder", "sigma_x", 0, 3e-16),
        ("range", "mean", 0.005, 0.1),
    ],
)
def test_each_result_has_its_own_accuracy(verified, kind, column, passes, fails):
    assert verified(kind, scaled(column, passes)).code == 0
    code, out, _ = verified(kind, scaled(column, fails))
    assert code == 1 and "cells beyond the accuracy" in out and f": {column} is " in out


def test_another_simulation_passes(verified):
    other = cepgen.generate("range", **GRIDS["range"] | {"seed": 2})
    assert verified("range", lambda results: {name: other[name].to_numpy() for name in results}).code == 0


@pytest.mark.parametrize("value", [math.nan, math.inf, 0.0])
def test_no_other_value_passes_for_a_limit(verified, value):
    assert verified("k", lambda results: {"k": np.full(8, value)}).code == 1


def test_a_text_must_agree_unless_it_is_a_tie(verified):
    assert verified("elder", lambda results: {"best": "rand"}).code == 1


def test_a_rounded_cell_may_differ_only_at_a_half(verified):
    def rayleigh(radius):
        return {"p": -math.expm1(-(radius**2) / 2), "c": 1}

    for relative in (-1e-14, 1e-14):  # one of them rounds the other way
        assert verified("k", scaled("k", relative), grid=rayleigh(1.25), digits=1).code == 0
    assert verified("k", scaled("k", 0.02), grid=rayleigh(1.24), digits=1).code == 1


def test_rows_that_are_lost_cannot_pass(verified, cli, tmp_path):
    verified("k", scaled("k", 1e-15))
    (tmp_path / "t.csv").unlink()
    result = cli("verify", tmp_path, "--recompute", "--json").json()
    assert not result["tables"][0]["recomputation"]["passed"]


@pytest.mark.parametrize("name", ["k.csv", "k"])
def test_the_first_rows_of_a_larger_grid_do_not_pass_for_it(tmp_path, name):
    cepgen.write_table("k", tmp_path / name, p="0.5,0.9", c="0,1")
    (manifest,) = tmp_path.rglob("*manifest.json")
    manifest.write_text(manifest.read_text().replace("0.5,0.9", "0.5,0.9,0.99"))
    (table,) = cepgen.verify(tmp_path / name, recompute=True).tables
    assert table.faults[-1].detail == "its rows or columns do not fit its specification"
