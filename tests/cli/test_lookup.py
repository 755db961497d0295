import inspect
import math

import pytest
from scipy import stats

from cepgen.cli.lookup import command
from cepgen.tables.kinds import NAMES, load_kind

CE90 = math.sqrt(2 * math.log(10))


@pytest.fixture
def table(cli, tmp_path):
    def write(*arguments):
        assert cli("table", *arguments, "--out", tmp_path / "table.csv").code == 0
        return tmp_path / "table.csv"

    return write


def test_the_built_in_interpolant_both_ways(cli):
    expected = pytest.approx({"p": 0.9, "c": 1, "k": CE90, "max_error": 1e-9}, rel=1e-9)
    assert cli("lookup", "--p", 0.9, "--c", 1, "--json").json() == expected
    assert cli("lookup", "--k", CE90, "--c", 1, "--json").json() == expected
    assert "2.14596602" in cli("lookup", "--p", 0.9, "--c", 1).out


def test_a_stored_table_both_ways(cli, table):
    path = table("k", "--p", "0.51:0.99:0.04", "--c", "0.5:1:0.1")
    for given in (["--p", 0.9], ["--k", CE90], ["--radius", CE90], ["--value", CE90]):
        result = cli("lookup", "--table", path, "--c", 1, *given, "--json").json()
        assert list(result) == ["p", "c", "k", "error", "max_error"]
        assert [result["p"], result["k"]] == pytest.approx([0.9, CE90], rel=1e-5)
        assert result["error"] <= result["max_error"] < 1e-3


def test_p_is_the_value_of_a_von_mises_table(cli, table):
    path = table("vonmises", "--theta", "-3:3:0.1", "--kappa", 2)
    result = cli("lookup", "--table", path, "--p", 0.8, "--json").json()
    assert [result["theta"], result["kappa"]] == pytest.approx([stats.vonmises.ppf(0.8, 2), 2], rel=1e-5)


def test_every_axis_of_every_kind_has_an_option():
    axes = {name for kind in NAMES for name in load_kind(kind).axis_names}
    assert axes <= set(inspect.signature(command).parameters)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "give --c and either --p or --k"),
        (["--p", 0.5, "--c", 1, "--bias", 1], "nothing else"),
        (["--p", 0, "--c", 1], "does not extrapolate"),
        (["--k", 9, "--c", 1], "does not extrapolate"),
        (["--p", "nan", "--c", 1], "--p must be a number"),
        (["--table", "absent.csv", "--p", 0.5], "absent.csv"),
    ],
)
def test_refusals(cli, arguments, message):
    code, out, err = cli("lookup", *arguments)
    assert (code, out) == (2, "")
    assert message in err


@pytest.mark.parametrize(("p", "message"), [(0.4, "does not extrapolate"), (0.95, "k is not finite")])
def test_a_stored_table_is_not_extrapolated(cli, table, p, message):
    code, out, err = cli("lookup", "--table", table("k", "--p", "0.5,0.9,1", "--c", 1), "--p", p)
    assert (code, out) == (2, "")
    assert message in err


def test_the_text_leads_with_the_error_at_the_point_and_keeps_the_lines_of_1_0_0(cli, table):
    lines = dict(
        map(str.split, cli("lookup", "--table", table("k"), "--p", "95.5%", "--c", 0.5).out.splitlines())
    )
    assert list(lines) == ["p", "c", "k", "error", "max_error"]
    assert float(lines["error"]) < 1e-6 < float(lines["max_error"])


def test_the_radius_is_an_axis_of_a_probability_table(cli, table):
    path = table("probability", "--r", "0.1:3:0.1", "--c", 1, "--bias", 0, "--angle", 0)
    for given in (["--r", CE90], ["--radius", CE90], ["--p", 0.9], ["--value", 0.9]):
        result = cli("lookup", "--table", path, *given, "--json").json()
        assert [result["r"], result["p"]] == pytest.approx([CE90, 0.9], rel=1e-5)
    assert cli("lookup", "--table", path, "--r", 1, "--radius", 2).code == 2
