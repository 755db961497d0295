import math
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import interpolate, special, stats

from cepgen import ApproximationWarning, Lookup, generate, read_table
from cepgen.tables.kinds import load_kind
from cepgen.tables.specification import Specification
from cepgen.tables.store.single_file import write_file
from cepgen.tables.sweep import sweep

TABLES = {
    "fine": ("k", {"p": "0.5:0.99:0.01", "c": "0.2:1:0.02"}),
    "corner": ("k", {"p": "0.01:0.99:0.01"}),
    "coarse": ("k", {"p": "0.99,0.5,0.95,0.9", "c": "0,0.5,1"}),
    "logarithmic": ("k", {"p": "log:1e-8:0.5:25", "c": "0,log:1e-4:1:13"}),
    "rounded": ("k", {"p": "0.3:0.9:0.02", "c": "0.5:1:0.02"}, 4),
    "offset": ("offset", {}),
    "elder": ("elder", {}),
    "rsd": ("rsd", {"n": "2,3,5,10,20,50", "c": "0.5:1:0.25", "p": "0.05,0.25,0.5,0.75,0.95"}),
    "vonmises": ("vonmises", {"theta": "-3:3:0.25", "kappa": "0,log:0.1:20:12"}),
}


@pytest.fixture(scope="module")
def write(tmp_path_factory):
    def write(kind, axes, digits=None, *, wide=False, suffix="parquet"):
        specification = Specification.build(kind, axes, wide=wide, digits=digits)
        path = tmp_path_factory.mktemp("lookup") / f"table.{suffix}"
        write_file(specification, sweep(specification), path)
        return path

    return write


@pytest.fixture(scope="module")
def fine(write):
    return Lookup(write(*TABLES["fine"]))


def rayleigh(p):
    return np.sqrt(-2 * np.log1p(-np.asarray(p)))


@pytest.mark.parametrize("name", TABLES)
def test_the_nodes_give_the_stored_bits(write, name):
    path, kind = write(*TABLES[name]), load_kind(TABLES[name][0])
    stored = read_table(path)
    for column in kind.values:
        table = Lookup(path, column)
        rows = stored[stored[column].notna()]
        np.testing.assert_array_equal(table(**{axis: rows[axis] for axis in table.axes}), rows[column])


@pytest.mark.parametrize("name", TABLES)
def test_max_error_bounds_what_users_meet_and_is_no_wild_guess(write, name):
    table, random = Lookup(write(*TABLES[name])), np.random.default_rng(7)
    point = {}
    for axis, nodes in table.axes.items():
        x = np.interp(random.beta(0.5, 0.5, 30_000) * (nodes.size - 1), range(nodes.size), nodes)
        point[axis] = np.rint(x) if axis == "n" else x
    true = load_kind(TABLES[name][0]).evaluate(point)[table.column]
    errors = np.abs(table(**point) - true)
    assert table.max_error / 10 < np.max(errors / true) <= table.max_error
    assert table.max_absolute_error / 10 < errors.max() <= table.max_absolute_error


def test_the_reference_values_midway_between_nodes(write, root):
    table = Lookup(write("k", {"p": "0,0.005:0.995:0.01", "c": "0,0.005:0.995:0.01,1"}))
    reference = pd.read_csv(root / "tests/data/reference/k.csv")
    errors = np.abs(table(p=reference.p, c=reference.c) - reference.k)
    assert errors.max() <= table.max_absolute_error < 0.02
    p, c = table.axes.values()
    spline = interpolate.RectBivariateSpline(p, c, table(p=p[:, None], c=c)).ev(reference.p, reference.c)
    assert errors.max() < np.abs(spline - reference.k).max() / 10
    assert table.max_error < 1  # although K vanishes at p = 0
    assert table(p=np.geomspace(1e-300, 0.03, 50)[:, None], c=np.linspace(0, 1, 50)).min() >= 0


def test_closed_forms_between_the_nodes(fine, write):
    p = np.linspace(0.5, 0.99, 333)
    np.testing.assert_allclose(fine(p=p, c=1), rayleigh(p), rtol=1e-7)
    line, p = Lookup(write("k", {"p": "log:1e-12:0.1:12", "c": 0})), np.geomspace(1e-12, 0.1, 99)
    np.testing.assert_allclose(line(p=p), math.sqrt(2) * special.erfinv(p), rtol=1e-3)


def test_an_integer_axis_is_interpolated_at_whole_numbers(write):
    table, n = Lookup(write("rsd", {"n": "log:4:1000:20", "p": 0.95})), np.arange(4, 1001)
    expected = np.sqrt(stats.chi2.ppf(0.95, 2 * (n - 1)) / (2 * n))
    np.testing.assert_allclose(table(n=n), expected, rtol=1e-5)
    with pytest.raises(ValueError, match=r"whole number from 4 to 1000.*n = 4\.5"):
        table(n=4.5)
    with pytest.raises(ValueError, match="n is not continuous"):
        table.inverse(1.1)


def test_a_text_axis_and_a_table_with_its_own_seed(write):
    path = write("range", {"n": "2,4,6,8", "groups": 1, "samples": 10_000, "seed": 5})
    table, stored = Lookup(path), read_table(path)
    assert table(stat=stored.stat, n=stored.n).tolist() == stored["mean"].tolist()
    assert table.error(stat="ES", n=4) == 0 < table.error(stat="es", n=3) <= table.max_error < 0.05
    with pytest.raises(ValueError, match="stat must be diagonal or es or fom in this table, not 'sd'"):
        table(stat="sd", n=2)


def test_a_single_cell(write):
    table = Lookup(write("k", {"p": 0.5, "c": 1}))
    assert table() == table(p=0.5, c=1) == pytest.approx(rayleigh(0.5), rel=1e-15)
    assert table.max_error == 0
    with pytest.raises(ValueError, match="c must be 1 in this table"):
        table(c=0.99)


def test_an_infinite_row(write):
    table = Lookup(write("k", {"p": "0:1:0.05", "c": "0.5:1:0.1"}))
    assert table(p=[0, 1], c=0.55).tolist() == [0, math.inf]
    assert table(p=0.94, c=1) == pytest.approx(rayleigh(0.94), rel=1e-6)
    assert table.inverse([0, math.inf], c=0.55).tolist() == [0, 1]
    assert table.max_error < 0.01
    with pytest.warns(ApproximationWarning, match=r"k is not finite.* p = 0\.97, c = 1"):
        assert math.isnan(table(p=0.97, c=1))
    with pytest.raises(ValueError, match=r"k runs from 0 to 2\.4477"):
        table.inverse(3, c=1)


def test_no_answer_is_given_across_the_jump_of_an_angle(write):
    table = Lookup(write("vonmises", {"theta": "0:6.2:0.02", "kappa": 1}))
    expected = stats.vonmises.cdf([3.13, 3.17 - 2 * math.pi], 1)
    np.testing.assert_allclose(table(theta=[3.13, 3.17]), expected, rtol=1e-4)
    assert table.inverse(expected) == pytest.approx([3.13, 3.17], rel=1e-5)
    with pytest.warns(ApproximationWarning, match="jumps"):
        assert math.isnan(table(theta=3.145))


def test_a_case_does_not_depend_on_its_neighbours(write):
    table, random = Lookup(write("k", {"p": "0:1:0.05", "c": "0,1e-9,0.1:1:0.1"})), np.random.default_rng(2)
    p = random.choice([0, 0.5, 1, math.nan, *random.uniform(0.8, 0.95, 4), *random.uniform(0, 0.8, 4)], 99)
    c = random.choice([0, 1e-10, 0.3, 1, *random.random(4)], 99)
    np.testing.assert_array_equal(table(p=p, c=c), [table(p=p[i], c=c[i]) for i in range(99)])


def test_a_lookup_can_be_sent_to_another_process(fine):
    assert pickle.loads(pickle.dumps(fine))(p=0.777, c=0.333) == fine(p=0.777, c=0.333)


def test_arguments_broadcast_and_nan_passes(fine):
    assert isinstance(fine(p=0.6, c=1), float)
    assert fine(p=np.full((3, 1), 0.6), c=[0.3, 0.4]).shape == (3, 2)
    assert fine(p=[], c=1).shape == fine.inverse([], c=1).shape == (0,)
    for function in (fine, fine.error, lambda p, c: fine.inverse(2 * np.array(p), c=c)):
        assert np.isnan(function(p=[math.nan, 0.6, 0.6], c=[1, math.nan, 1])).tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("point", "message"),
    [
        ({"p": 0.499, "c": 1}, "p must be from 0.5 to 0.99 in this table, as a lookup does not extrapolate"),
        ({"p": 0.5, "c": [1, 0.1]}, r"c\[1\] = 0.1"),
        ({"p": 0.5}, "needs a value for c"),
        ({"p": 0.5, "c": 1, "bias": 0}, "no axis bias; its axes are p, c"),
        ({"p": "half", "c": 1}, "p must be a real number"),
    ],
)
def test_refused_points(fine, point, message):
    with pytest.raises(ValueError, match=message):
        fine(**point)


def test_the_inverse_gives_the_rayleigh_probability(fine):
    k = np.linspace(1.2, 3, 50)
    np.testing.assert_allclose(fine.inverse(k, c=1), -np.expm1(-k * k / 2), rtol=1e-7)


@given(st.floats(0.5, 0.99), st.floats(0.2, 1))
def test_the_inverse_undoes_the_lookup_on_either_axis(fine, p, c):
    k = fine(p=p, c=c)
    assert fine.inverse(k, c=c) == pytest.approx(p, rel=1e-12)
    assert fine.inverse(k, p=p) == pytest.approx(c, rel=1e-11)


def test_the_inverse_of_a_stored_value_is_its_node(fine):
    p = fine.axes["p"]
    assert fine.inverse(fine(p=p, c=0.5), c=0.5).tolist() == p.tolist()


def test_the_inverse_where_the_table_falls_or_turns(write):
    table = Lookup(write("vonmises", {"theta": -1, "kappa": "0:4:0.1"}))
    assert table.inverse(stats.vonmises.cdf(-1, 1.234)) == pytest.approx(1.234, rel=1e-6)
    table = Lookup(write("offset", {"p": 0.9, "c": 0.5, "bias": 2, "angle": "0:180:10"}))
    with pytest.raises(ValueError, match="more than one angle"):
        table.inverse(table(angle=45))


@pytest.mark.parametrize(
    ("value", "known", "message"),
    [
        (9, {"c": 1}, r"no p in this table gives k = 9 at c = 1.* from 1\.1774\d+ to 3\.0348"),
        ([2, 1], {"c": 1}, "no p in this table gives k = 1 at"),
        (2, {}, "left out: p and c"),
        (2, {"p": 0.5, "c": 1}, "left out: none"),
    ],
)
def test_refused_inverses(fine, value, known, message):
    with pytest.raises(ValueError, match=message):
        fine.inverse(value, **known)


def test_every_layout_of_a_table_gives_the_same_answers(write, fine, tmp_path):
    shuffled = generate("k", **TABLES["fine"][1]).sample(frac=1, random_state=0).assign(note="checked")
    shuffled[["note", "k", "c", "p"]].to_csv(tmp_path / "shuffled.csv", index=False)
    wide = write(*TABLES["fine"], wide=True, suffix="csv")
    (tmp_path / "bare.csv").write_bytes(wide.read_bytes())
    for path in (
        write(*TABLES["fine"], suffix="csv"),
        wide,
        tmp_path / "bare.csv",
        tmp_path / "shuffled.csv",
    ):
        assert Lookup(path)(p=0.777, c=0.333) == fine(p=0.777, c=0.333)


def test_a_wrong_value_shows_in_max_error(tmp_path):
    frame = generate("k", **TABLES["fine"][1])
    frame.loc[1234, "k"] *= 1.01
    frame.to_csv(tmp_path / "k.csv", index=False)
    assert 0.01 <= Lookup(tmp_path / "k.csv").max_error < 0.02


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p,c,k\n0.5,0,1\n0.5,1,1\n0.6,0,1\n", "rows are missing: a grid of 2 p x 2 c"),
        ("p,c,k\n0.5,0,1\n0.5,0,2\n", "more than one row has p = 0.5, c = 0"),
        ("p,c,k\n0.5,0,1\n,0,2\n", "line 3, column 'p': the empty cell"),
        ("p,c,k\n0.5,0,1\n0.6,0,big\n", "big"),
        ("x,y\n1,2\n", "any kind of table"),
    ],
)
def test_refused_files(tmp_path, text, message):
    (tmp_path / "bad.csv").write_text(text)
    with pytest.raises(ValueError, match=f"bad.csv.*{message}"):
        Lookup(tmp_path / "bad.csv")


def test_an_unknown_column(write):
    with pytest.raises(ValueError, match="can be interpolated are k, not 'c'"):
        Lookup(write(*TABLES["coarse"]), "c")


def test_a_frame_in_any_shape_gives_the_answers_of_its_file(fine):
    frame = generate("k", **TABLES["fine"][1])
    for each in (
        frame,
        frame.iloc[::-1].assign(d=2 * frame.k),
        frame.set_index(["p", "c"]),
        frame.pivot(index="p", columns="c", values="k"),
        frame.pivot(index="c", columns="p", values="k"),
        frame.convert_dtypes(dtype_backend="pyarrow"),
    ):
        table = Lookup(each)
        assert (repr(table), table(p=0.777, c=0.333)) == (repr(fine), fine(p=0.777, c=0.333))
    table, frame.loc[:, "k"] = Lookup(frame), 0.0
    assert table(p=0.5, c=1) == pytest.approx(rayleigh(0.5))


def test_refused_frames():
    frame = generate("k", **TABLES["coarse"][1])
    for bad, message in [
        (frame.iloc[1:], "^rows are missing"),
        (frame.iloc[:0], "no rows"),
        (frame[["p", "k"]], "any kind of table"),
        (frame[["p", "c", "k", "k"]], "more than one column is named k"),
        (frame.pivot(index="p", columns="c"), "more than one level"),
    ]:
        with pytest.raises(ValueError, match=message):
            Lookup(bad)
    with pytest.raises(TypeError, match="a path or a pandas DataFrame"):
        Lookup(frame.to_numpy())


def test_an_edge_is_accepted_after_rounding(fine):
    p, edge = np.arange(0.5, 0.995, 0.01), fine(p=0.99, c=0.2)
    assert p[-1] > 0.99 and 1 - 0.8 < 0.2
    assert fine(p=p, c=1 - 0.8)[-1] == fine(p=np.float32(0.99), c=0.2) == edge
    assert fine.error(p=p[-1], c=0.2) == 0
    assert fine.inverse(edge * (1 + 4e-16), c=1 - 0.8) == 0.99
    beside_infinity = Lookup(generate("k", p="0.5:1:0.01", c=[0, 0.2]))
    assert beside_infinity(p=p, c=[[0.2], [0.3 - 3 * 0.1]])[0, -1] == edge


@pytest.mark.parametrize("dtype", ["float32", "Float32", "float32[pyarrow]"])
def test_a_frame_of_single_precision_keeps_its_edges(dtype):
    table = Lookup(generate("k", p="0.1:0.9:0.1", c="0.2,1").astype(dtype))
    assert table.axes["c"].tolist() == [0.2, 1]
    assert table(p=0.1, c=1) == pytest.approx(np.sqrt(-2 * np.log(0.9)), rel=1e-7)


def test_what_is_more_than_rounding_is_refused(fine):
    with pytest.raises(ValueError, match="does not extrapolate"):
        fine(p=0.990000001, c=1)
    with pytest.raises(ValueError, match="does not extrapolate"):
        fine.inverse(fine(p=0.99, c=1) * (1 + 1e-12), c=1)
    for p, beyond in [([0.5, 1 - 1e-12], 1), ([1e-20, 0.5], 0)]:
        with pytest.raises(ValueError, match="does not extrapolate"):
            Lookup(generate("k", p=p, c=1))(p=beyond)


def test_the_error_at_a_point_is_relative_to_the_value_there():
    table, p = Lookup(generate("k", p="0:0.9:0.1", c=0)), 1e-6
    assert table.error(p=p) == pytest.approx(abs(table(p=p) / stats.halfnorm.ppf(p) - 1), rel=1e-3)


def test_labelled_arguments_pair_by_their_labels(fine):
    p, c = pd.Series({"a": 0.5, "b": 0.777}), pd.Series({"b": 0.333, "a": 1 + 2e-16})
    k = fine(c=c, p=p)
    assert k.tolist() == [fine(p=0.5, c=1), fine(p=0.777, c=0.333)]
    assert fine.error(c=c, p=p).tolist() == [0, fine.error(p=0.777, c=0.333)]
    assert fine.inverse(pd.Series(k, p.index), c=c) == pytest.approx(p.to_numpy())
