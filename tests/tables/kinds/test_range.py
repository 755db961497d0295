import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from cepgen import generate, range_stats
from cepgen.distributions.range_stats import simulation
from cepgen.tables.kinds import range as range_kind
from cepgen.tables.specification import Specification

VALUES = list(range_kind.KIND.values)
ERRORS = [f"{name}_se" for name in VALUES]
LEVELS = [int(name[1:]) / 1000 for name in VALUES[4:]]
PEER_REPETITIONS = 2_000_000


def shipped_rows(stat, n, groups):
    """Rows of the default table, from the shipped counts in place of a fresh simulation."""
    stat, n, groups = np.broadcast_arrays(stat, np.atleast_1d(n), groups)
    return pd.DataFrame(range_kind.summarise(simulation.load(), stat, n, groups))


def test_two_points_are_rayleigh_within_the_standard_errors():
    rayleigh = stats.rayleigh(scale=math.sqrt(2))
    exact = [rayleigh.mean(), rayleigh.std(), *rayleigh.stats("sk"), *rayleigh.ppf(LEVELS)]
    row = shipped_rows("es", 2, 1).iloc[0]
    assert (abs(row[VALUES].to_numpy() - exact) < 3 * row[ERRORS].to_numpy()).all()

    p = np.array(LEVELS)
    errors = np.sqrt(p * (1 - p) / simulation.SAMPLES) / rayleigh.pdf(rayleigh.ppf(p))
    np.testing.assert_allclose(row[ERRORS[4:]], errors, rtol=0.02)


def test_the_standard_errors_are_the_scatter_between_seeds():
    seeds = 200
    tables = [
        generate("range", stat="es", n=4, groups=[1, 3], seed=seed, samples=20_000) for seed in range(seeds)
    ]
    by_groups = pd.concat(tables).groupby("groups")
    ratio = by_groups[VALUES].std().to_numpy() / by_groups[ERRORS].mean().to_numpy()
    np.testing.assert_allclose(ratio, 1, atol=4 / math.sqrt(2 * seeds))


@pytest.mark.parametrize(("stat", "prefix"), [("es", "ES"), ("fom", "FoM"), ("diagonal", "D")])
def test_agrees_with_shotgroups_within_both_errors(shotgroups, stat, prefix):
    peer = pd.read_csv(shotgroups / "range_statistics_sample.csv")
    peer[f"{prefix}_SD"] = np.sqrt(peer[f"{prefix}_V"])
    ours = shipped_rows(stat, peer["n"], peer["nGroups"])
    # The peer's error is ours, scaled to the number of groups that it simulated.
    both = np.sqrt(1 + simulation.SAMPLES / (PEER_REPETITIONS * peer["nGroups"]))
    for name, theirs in {"mean": "M", "std": "SD", "q025": "Q025", "q500": "Q500", "q975": "Q975"}.items():
        assert (abs(ours[name] - peer[f"{prefix}_{theirs}"]) < 4 * both * ours[f"{name}_se"]).all(), name


def test_the_table_and_the_functions_agree():
    row = shipped_rows("fom", 37, 6).iloc[0]
    expected = [
        range_stats.mean(37, 6, "fom"),
        range_stats.std(37, 6, "fom"),
        *range_stats.ppf(LEVELS, 37, 6, "fom"),
    ]
    np.testing.assert_allclose(row[["mean", "std", *VALUES[4:]]], expected, rtol=0, atol=5e-8)


def test_the_default_grid_has_every_n_and_number_of_groups():
    specification = Specification.build("range")
    grid = pd.DataFrame(specification.grid(0, specification.rows))
    assert len(grid.drop_duplicates()) == 3 * 99 * 10
    assert (grid["n"].min(), grid["n"].max(), grid["groups"].min(), grid["groups"].max()) == (2, 100, 1, 10)
    assert specification.settings == {"seed": simulation.SEED, "samples": simulation.SAMPLES}


def test_the_bits_depend_on_the_seed_but_not_on_threads_pieces_or_chunks(monkeypatch):
    def table(seed=5):
        range_kind._simulate.cache_clear()
        return generate("range", n=[2, 11, 100], groups=[1, 2], seed=seed, samples=70_001)

    usual = table()
    assert (table(seed=6)["mean"] != usual["mean"]).all()
    monkeypatch.setenv("CEPGEN_THREADS", "1")
    monkeypatch.setattr(simulation, "_PIECE", 9_999)
    monkeypatch.setattr("cepgen.tables.sweep.CHUNK_POINTS", 1)
    pd.testing.assert_frame_equal(table(), usual, check_exact=True)


@pytest.mark.parametrize(
    ("axes", "message"),
    [
        ({"n": 101}, "n: 101"),
        ({"groups": 0}, "groups: 0"),
        ({"stat": "cep"}, "one of es"),
        ({"samples": 9}, "samples"),
    ],
)
def test_refusals(axes, message):
    with pytest.raises(ValueError, match=message):
        generate("range", **axes)


def test_a_stored_table_is_verified_and_recomputed_from_its_manifest(cli, tmp_path):
    path = tmp_path / "range.csv"
    assert cli("table", "range", "--n", "2:4", "--seed", 9, "--samples", 10_000, "--out", path).code == 0
    manifest = json.loads((tmp_path / "range.manifest.json").read_text())
    assert manifest["specification"]["settings"] == {"seed": 9, "samples": 10_000}
    range_kind._simulate.cache_clear()
    assert cli("verify", path, "--recompute").code == 0

    path.write_text(path.read_text().replace("\nes,2,1,1.", "\nes,2,1,2."))
    assert cli("verify", path).code == 1
