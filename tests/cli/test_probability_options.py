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
