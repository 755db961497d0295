from typing import Annotated

import pytest
import typer
from typer.testing import CliRunner

from cepgen.cli._probability import probabilities_option, probability_option


def run(line):
    app = typer.Typer()

    @app.command()
    def command(
        p: Annotated[list[float] | None, probabilities_option("Several.", "--p")] = None,
        level: Annotated[float, probability_option("One.")] = 0.95,
    ):
        print(p or None, level)

    return CliRunner().invoke(app, line.split())


@pytest.mark.parametrize(
    ("line", "printed"),
    [
        ("", "None 0.95"),
        ("--p 50%,0.9 --p 99.9% --level 90%", "[0.5, 0.9, 0.999] 0.9"),
        ("--p 95", "[95.0] 0.95"),
    ],
)
def test_fractions_and_percentages(line, printed):
    assert run(line).output.strip() == printed


@pytest.mark.parametrize("line", ["--p 9%5", "--p 0.5,", "--level 90%,95%"])
def test_anything_else_is_a_usage_error(line):
    outcome = run(line)
    assert outcome.exit_code == 2 and "not a probability" in outcome.output


@pytest.mark.parametrize(
    "line",
    [
        "lookup --c 1 --p 120%",
        "cep --sigma-x 1 --sigma-y 1 --p 50%,120%",
        "table k --p 90%:120%:10%",
        "range --n 5 --width 250%",
    ],
)
def test_a_percentage_that_is_too_large_is_not_taken_for_a_fraction(cli, line):
    code, _, err = cli(*line.split())
    assert code == 2 and "0% is more than" in err and "write" not in err
