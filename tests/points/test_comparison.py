import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cepgen


def says(result, words):
    return any(words in note for note in result.notes)


def normal(seed, n=20, mean=0, sigma=1, dimensions=2):
    return np.random.default_rng(seed).normal(mean, sigma, (n, dimensions))


def table_of(points, unit):
    table = pd.DataFrame({"y": points[:, 1], "x": points[:, 0], "distance": 50.0})
    table.attrs["unit"] = unit
    return table


def test_series_as_a_list_or_as_tables_whose_columns_go_by_name():
    first, second = normal(0, 6, sigma=(1, 3)), normal(1, 8)
    expected = cepgen.compare({"1": first, "2": second}, unit="mm", distance=50)
    assert cepgen.compare([first.tolist(), second], unit="mm", distance=50) == expected
    assert cepgen.compare({1: table_of(first, "mm"), 2: table_of(second, "mm")}) == expected


def test_each_test_finds_its_own_difference():
    moved = cepgen.compare({"a": normal(0), "b": normal(1, mean=(3, 0))})
    assert moved.equal_centres.p_value < 1e-6
    assert min(each.p_value for each in (*moved.equal_spreads, moved.equal_radii)) > 0.05

    taller = cepgen.compare({"a": normal(0), "b": normal(1, sigma=(1, 6))})
    assert max(taller.equal_spreads[1].p_value, taller.equal_radii.p_value) < 0.001
    assert min(taller.equal_spreads[0].p_value, taller.equal_centres.p_value) > 0.05


def test_interleaved_series_keep_their_order_and_match_their_own_analyses():
    table = pd.DataFrame(normal(0, 30, dimensions=3), columns=["x", "y", "z"]).assign(series=[7, 2, 5] * 10)
    result = cepgen.compare(table, level=0.9)
    assert [each.series for each in result.series] == ["7", "2", "5"]
    assert result.series[1] == cepgen.analyze(table[1::3], level=0.9)
    assert [each.test for each in result.equal_spreads] == ["Fligner-Killeen"] * 3
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False)) == result.to_dict()


def test_points_without_a_label_are_a_series_and_are_not_lost():
    table = pd.DataFrame(normal(0, 6), columns=["x", "y"]).assign(series=["a", None] * 3)
    assert [each.n for each in cepgen.compare(table).series] == [3, 3]


def test_a_lone_point_takes_part_in_the_manova_only():
    pair = {"a": normal(0, 5), "b": normal(1, 5)}
    result = cepgen.compare(pair | {"c": [[9, 9]]})
    assert result.equal_radii == cepgen.compare(pair).equal_radii
    assert result.equal_centres.df[0] == 4
    assert says(result, "leave out 1 series")


@pytest.mark.parametrize("copies", [1, 3])
def test_series_without_spread(copies):
    result = cepgen.compare({"a": [[0.1, 0.2]] * copies, "b": [[0.7, 0.3]] * copies})
    assert (result.equal_centres, *result.equal_spreads, result.equal_radii) == (None,) * 4
    assert len(result.notes) == 2


def test_series_from_different_distances():
    points = normal(0)
    table = pd.DataFrame(np.vstack([points, 3 * points]), columns=["x", "y"])
    table = table.assign(series=np.repeat(["near", "far"], 20), distance=np.repeat([100, 300], 20))
    assert says(cepgen.compare(table, unit="cm"), "different distances")
    scaled = cepgen.compare(table, unit="cm", to_distance="100m")
    assert (scaled.notes, scaled.equal_radii.p_value) == ((), 1)
    assert scaled.equal_centres.wilks_lambda == pytest.approx(1)


@pytest.mark.parametrize(
    ("points", "message"),
    [
        (normal(0), "at least two series"),
        ({"a": [[1, 2]], "b": [[1, 2, 3]]}, "same number of dimensions"),
        ([table_of(normal(0), "mm"), table_of(normal(1), "in")], "theirs are mm and in"),
        ({"a": "a.csv", "b": "b.csv"}, "read a.csv with cepgen.read_points"),
    ],
)
def test_refusals(points, message):
    with pytest.raises(ValueError, match=message):
        cepgen.compare(points)


@settings(max_examples=20)
@given(st.sampled_from([1, 2, 3]), st.integers(1, 7), st.sampled_from([1e-90, 1, 1e90]), st.integers(0, 1000))
def test_a_series_has_the_same_results_in_any_company(d, n, scale, seed):
    """On so coarse a grid, some series of a stack are identical points, and some lie on a line."""
    rng = np.random.default_rng(seed)
    series = {
        name: scale * rng.integers(0, most, (n, d)) for name, most in zip("abcd", (1, 2, 3, 50), strict=True)
    }
    result = cepgen.compare(series, radius=scale)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False)) == result.to_dict()
    assert all(0 <= test.p_value <= 1 for test in result.tests.values() if test)
    name = "abcd"[seed % 4]
    assert result.series[seed % 4] == cepgen.analyze({name: series[name]}, radius=scale)


def fixes(seed, north=0):
    return pd.DataFrame(1e-5 * normal(seed) + (48 + north, 11), columns=["lat", "lon"])


def test_logs_about_their_own_means_have_no_centres_to_compare(tmp_path):
    apart = cepgen.compare([fixes(0), fixes(1, north=0.001)])
    assert (apart.centres_differ, apart.equal_centres, apart.equal_centres_welch) == (None, None, None)
    assert apart.equal_radii
    pd.concat([fixes(0), fixes(1, north=0.001)]).to_csv(tmp_path / "log.csv", index=False)
    log = cepgen.read_points(tmp_path / "log.csv")
    halves = cepgen.compare([log[:20], log[20:]])
    assert halves.centres_differ
    assert not says(halves, "cannot be compared")


def test_a_dict_of_flat_arrays_is_a_table_if_its_keys_name_axes():
    table = fixes(0)
    assert cepgen.analyze(table.to_dict("list")) == cepgen.analyze(table)
    named = cepgen.compare(dict(zip(["old", "new"], normal(0).T, strict=True)))
    assert [each.dimensions for each in named.series] == [1, 1]
