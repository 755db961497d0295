"""The commands `cep` and `probability`."""

import math

import pytest
from scipy import stats

from cepgen import spherical
from cepgen.methods import NAMES

CIRCLE = ("--sigma-x", 2, "--sigma-y", 2)
SPHERE = (*CIRCLE, "--sigma-z", 2)


def test_one_result_is_a_bare_number(cli):
    assert float(cli("cep", *CIRCLE).out) == pytest.approx(2 * math.sqrt(math.log(4)), rel=1e-14)
    assert float(cli("cep", *SPHERE, "--p", 0.9).out) == pytest.approx(2 * stats.maxwell.ppf(0.9), rel=1e-12)
    assert float(cli("probability", "--radius", 2, *CIRCLE).out) == pytest.approx(1 - math.exp(-0.5))
    assert float(cli("probability", "--radius", 2, *SPHERE).out) == pytest.approx(stats.maxwell.cdf(1))


def test_json_holds_the_case_and_each_level(cli):
    result = cli("cep", *CIRCLE, "--mean-x", -3, "--mean-y", 4, "--p", 0.9, "--p", 1, "--json").json()
    radius = pytest.approx(2 * stats.rice.ppf(0.9, 2.5))
    assert result == {"sigma_x": 2, "sigma_y": 2, "mean_x": -3, "mean_y": 4, "rho": 0} | {
        "results": [
            {"method": "exact", "p": 0.9, "radius": radius},
            {"method": "exact", "p": 1, "radius": None},
        ]
    }


def test_levels_and_radii_may_be_listed(cli):
    results = cli("cep", *CIRCLE, "--p", "0.5,0.95", "--p", 0.1, "--json").json()["results"]
    assert [each["radius"] for each in results] == pytest.approx(2 * stats.rayleigh.ppf([0.5, 0.95, 0.1]))
    results = cli("probability", *CIRCLE, "--radius", "2,4", "--json").json()["results"]
    assert [each["p"] for each in results] == pytest.approx(stats.rayleigh.cdf([1, 2]))


def test_each_option_reaches_its_place_in_the_covariance(cli):
    options = "--sigma-x 1 --sigma-y 2 --sigma-z 3 --mean-x 3 --mean-y 1 --mean-z -2"
    options += " --rho .5 --rho-xz -.2 --rho-yz .1"
    expected = spherical.ppf(0.5, [[1, 1, -0.6], [1, 4, 0.6], [-0.6, 0.6, 9]], [3, 1, -2])
    assert float(cli("cep", *options.split()).out) == pytest.approx(expected, rel=1e-13)


def test_a_variance_gives_the_linear_error(cli):
    result = cli("cep", "--cov", 4, "--mean-x", -3, "--p", "90%", "--json").json()
    radius = pytest.approx(2 * stats.foldnorm.ppf(0.9, 1.5), rel=1e-12)
    assert result == {
        "cov": [[4]],
        "mean_x": -3,
        "results": [{"method": "exact", "p": 0.9, "radius": radius}],
    }
    assert float(cli("probability", "--cov", 4, "--radius", 2, "--method", "all").out) == pytest.approx(
        0.6826895
    )


@pytest.mark.parametrize("command", ["cep", "probability --radius 3"])
@pytest.mark.parametrize(
    ("cov", "sigmas", "means"),
    [
        ("1,0.6,0.6,4", "--sigma-x 1 --sigma-y 2 --rho .3", "--mean-x 1 --mean-y -.5"),
        ("4,-0.6,-0.6,1", "--sigma-x 2 --sigma-y 1 --rho -.3", ""),
        (
            "1,0,-.6,0,4,0,-.6,0,9",
            "--sigma-x 1 --sigma-y 2 --sigma-z 3 --rho-xz -.2",
            "--mean-x 1 --mean-z 2",
        ),
    ],
)
def test_a_covariance_gives_what_its_sigmas_give_by_every_method(cli, command, cov, sigmas, means):
    found, expected = (
        cli(*f"{command} {spread} {means} --method all --json".split()).json()["results"]
        for spread in (f"--cov {cov}", sigmas)
    )
    assert found == [pytest.approx(each, abs=1e-12) for each in expected]


def test_all_compares_the_methods_that_apply(cli):
    outcome = cli("cep", *CIRCLE, "--method", "all")
    assert [line.split()[0] for line in outcome.out.splitlines()] == ["method", *NAMES]
    assert (outcome.code, outcome.err) == (0, "")

    outcome = cli("cep", "--sigma-x", 10, "--sigma-y", 1000, "--mean-x", 900, "--method", "all", "--json")
    results = {each["method"]: each for each in outcome.json()["results"]}
    assert "krempasky" not in results and results["series"]["radius"] is None
    assert results["rand"]["relative_error"] == pytest.approx(
        results["rand"]["radius"] / results["exact"]["radius"] - 1
    )
    assert "warning: rand is used outside" in outcome.err and "warning: series has no answer" in outcome.err

    results = cli("probability", "--radius", 2, *SPHERE, "--method", "all", "--json").json()["results"]
    assert [each["method"] for each in results if abs(each["error"]) > 1e-12] == ["wilson_hilferty"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("cep", "--sigma-x", 1), "--sigma-y"),
        (("cep", "--sigma-x", -1, "--sigma-y", 1), "--sigma-x must be finite and not negative"),
        (("cep", *CIRCLE, "--sigma-z", -1), "--sigma-z must be"),
        (("cep", *CIRCLE, "--mean-x", "nan"), "--mean-x must be a number"),
        (("cep", *CIRCLE, "--p", 95), "write 0.95"),
        (("cep", *CIRCLE, "--mean-z", 1), "--mean-z needs --sigma-z"),
        (("cep", *CIRCLE, "--method", "magic"), "no method 'magic'"),
        (("cep", *SPHERE, "--method", "rand"), "no radius in 3 dimensions"),
        (("cep", *SPHERE, "--rho", 0.9, "--rho-xz", 0.9, "--rho-yz", -0.9), "contradict"),
        (("cep", *CIRCLE, "--sigma-z", 1e200), "change the unit"),
        (("cep",), "or --cov"),
        (("cep", *CIRCLE, "--p", "120%"), "120% is more than 100%"),
        (("cep", *CIRCLE, "--p", "half"), "'half' is not a probability"),
        (("cep", *CIRCLE, "--p", "nan"), "--p must be a number"),
        (("cep", "--cov", "4,0.6,1"), "1, 4 or 9 numbers, not 3"),
        (("cep", "--cov", ""), "--cov takes numbers"),
        (("cep", "--cov", "1,nan,nan,1"), "--cov takes numbers"),
        (("cep", "--cov", "1,2,2,1"), "the eigenvalue -1"),
        (("cep", "--cov", "1,0.5,0,1"), "symmetric"),
        *(
            (("cep", "--cov", "1,0,0,1", flag, 0), f"leave out {flag}")
            for flag in ("--sigma-x", "--sigma-y", "--sigma-z", "--rho", "--rho-xz", "--rho-yz")
        ),
        (("cep", "--cov", "1,0,0,1", "--mean-z", 0), "--mean-z needs a --cov of 9"),
        (("cep", "--cov", 4, "--mean-y", 1), "--mean-y needs a --cov of 4 or 9"),
        (("cep", "--cov", 4, "--method", "pearson"), "no radius in 1 dimension;"),
        (("probability", *CIRCLE, "--radius", -1), "--radius must be"),
        (("probability", *CIRCLE, "--radius", 1, "--method", "rand"), "no probability"),
    ],
)
def test_bad_arguments(cli, arguments, message):
    outcome = cli(*arguments)
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err
