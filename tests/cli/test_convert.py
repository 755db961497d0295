import pytest
from pytest import approx


def test_without_a_distance_a_length_gives_every_length(cli):
    expected = {"mm": 914.4, "cm": 91.44, "m": 0.9144, "in": 36, "ft": 3, "yd": 1}
    assert cli("convert", "1yd", "--json").json() == approx(expected)


def test_with_a_distance_it_gives_the_angles_too(cli):
    lines = dict(line.split() for line in cli("convert", "1in", "--distance", "100 yd").out.splitlines())
    assert (len(lines), lines["SMOA"], lines["MOA"], lines["mm"]) == (12, "1", "0.95493", "25.4")


def test_an_angle_becomes_a_length(cli):
    result = cli("convert", "1mrad", "--distance", "100m", "--to", "cm", "--to", "mm", "--json").json()
    assert result == approx({"cm": 10, "mm": 100})


def test_a_size_may_be_negative_and_stand_apart_from_its_unit(cli):
    assert (
        cli("convert", "-2in", "--to", "mm").out
        == cli("convert", "--to", "mm", "-2", "in").out
        == "mm  -50.8\n"
    )


def test_distance_from_size_and_angle(cli):
    assert cli("convert", "2mm", "--angle", "0.5mrad", "--to", "m").out == "m  4\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("1in --to MOA", "--distance"),
        ("1 5in", "with its unit"),
        ("1in --dist 100m", "no such option: --dist"),
        ("1", "with its unit"),
        ("1in --distance 100", "with its unit"),
        ("1in --distance 0m", "positive"),
        ("1in --angle 1MOA --distance 1m", "cannot be given with"),
        ("1MOA --angle 1MOA", "one of mm"),
        ("1in --angle 1MOA --to deg", "one of mm"),
    ],
)
def test_bad_input(cli, arguments, message):
    outcome = cli("convert", *arguments.split())
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err
