import math

import pytest
from pytest import approx
from scipy import stats


@pytest.fixture
def run(cli):
    return lambda arguments: cli("range", *arguments.split())


def test_the_distribution_scales_with_sigma(run):
    rayleigh = stats.rayleigh(scale=3 * math.sqrt(2))
    result = run("--n 2 --sigma 3 --p 0.5 --p 0.9 --json").json()
    assert [result["mean"], result["std"]] == approx([rayleigh.mean(), rayleigh.std()], rel=3e-4)
    assert result["quantiles"] == [{"p": p, "value": approx(rayleigh.ppf(p), rel=3e-4)} for p in (0.5, 0.9)]


def test_the_probability_of_a_measured_value(run):
    result = run("--n 2 --measured 4 --sigma 2 --json").json()
    assert result["probability"] == approx(1 - math.exp(-1), abs=2e-4)


def test_sigma_and_cep_as_in_the_vignette(run):
    result = run("--n 10 --stat FoM --measured 2.445 --level 0.9 --json").json()
    printed, factor = {"value": 0.7945, "lower": 0.6040, "upper": 1.1126}, math.sqrt(math.log(4))
    assert result["sigma"] == approx(printed, rel=3e-4)
    assert result["cep"] == [approx({"p": 0.5} | {key: factor * x for key, x in printed.items()}, rel=3e-4)]
    lines = run("--n 10 --stat fom --measured 2.445 --level 0.9").out.splitlines()
    assert lines[0] == "Figure of merit of 10 points"
    assert lines[2].split()[:3] == ["sigma", "0.7945", "0.6040"]


def test_several_measured_groups_are_averaged(run):
    each = run("--n 5 --measured 1 --measured 2 --measured 6 --json").json()
    assert (each["groups"], each["measured"]) == (3, 3)
    assert each == run("--n 5 --measured 3 --groups 3 --json").json()


def test_planning_as_in_the_vignette(run):
    needed = run("--n 3 --width 0.2 --level 0.9 --json").json()
    assert (needed["groups"], needed["points"], needed["groups_unrounded"]) == (
        38,
        114,
        approx(37.09, rel=1e-3),
    )
    assert "90" in run("--n 5 --width 0.2 --level 0.9 --stat rayleigh").out.splitlines()[-1]
    assert run("--n 5 --groups 40 --efficiency --level 0.9 --json").json()["width"] == approx(
        0.2806 / 2, rel=5e-4
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--n 101", "2 to 100"),
        ("--n 5 --groups 0", "at least 1"),
        ("--n 5 --stat cep", "one of es, fom, diagonal"),
        ("--n 5 --p 1e-7", "within the table"),
        ("--n 5 --p nan", "--p must be"),
        ("--n 5 --measured 1 --level 95", "write 0.95"),
        ("--n 5 --measured 3 --measured -1", "--measured must be finite and positive"),
        ("--n 5 --sigma nan", "--sigma must be finite and positive"),
        ("--n 5 --measured 1 --measured 2 --groups 3", "values of 2 groups"),
        ("--n 10 --measured 0.5 --sigma 1", "below 0.00001"),
        ("--n 10 --measured 12 --sigma 1", "above 0.99999"),
        ("--n 5 --width 20", "write 0.2"),
        ("--n 5 --width 1e-300", "no number of groups"),
        ("--n 5 --width 0.2 --groups 3", "--groups cannot be given with --width"),
        ("--n 5 --efficiency --measured 3", "--measured cannot be given with --efficiency"),
    ],
)
def test_bad_input(run, arguments, message):
    outcome = run(arguments)
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err
