"""Sigma and CEP from the size of groups, and how many groups a test needs."""

import math

from htmltools import Tag
from shiny import Inputs, module, ui

from cepgen._kernels.range_stats import LARGEST_N, SMALLEST_N
from cepgen.distributions import range_stats
from cepgen.gui import fields, forms
from cepgen.report.page import Section, Table
from cepgen.report.text import number, percent, radius_name

TITLE = "Range statistics"

_STATISTICS = {"es": "Extreme spread", "fom": "Figure of merit", "diagonal": "Box diagonal"}
_PROBABILITIES = (0.5, 0.9, 0.95)
_QUANTILES = (0.025, 0.25, 0.5, 0.75, 0.975)
_MARGINS = (0.25, 0.2, 0.15, 0.1, 0.05)  # half the interval's width, over sigma


@module.ui
def panel() -> Tag:
    return forms.layout(
        "What does the size of a group say about precision? The error is taken as circular and normal.",
        ui.input_select("stat", "Measure", _STATISTICS),
        fields.number("measured", "Measured size", 25),
        forms.hint("Of several groups, give the mean. The results have the same unit."),
        forms.pair(
            fields.number("n", "Points per group", 5),
            fields.number("groups", "Groups", 1),
        ),
        fields.number("level", "Confidence (%)", 95),
    )


def _answer(input: Inputs) -> Section:
    measured, level = (
        fields.positive(input.measured(), "The measured size"),
        fields.probability(input.level(), "Confidence"),
    )
    n = fields.whole(input.n(), "Points per group", SMALLEST_N, LARGEST_N)
    case = n, float(fields.whole(input.groups(), "Groups", 1)), input.stat()
    sigma = range_stats.sigma(measured, *case, level=level)
    found = {"Sigma": sigma} | {
        radius_name(p): range_stats.cep(measured, *case, p=p, level=level) for p in _PROBABILITIES
    }
    estimates = [[name, *(number(float(part)) for part in each)] for name, each in found.items()]
    sizes = [[percent(p), number(float(sigma.value * range_stats.ppf(p, *case)))] for p in _QUANTILES]

    def needed(margin: float) -> list[str]:
        groups = math.ceil(range_stats.groups_needed(2 * margin, n, input.stat(), level=level))
        return [f"±{percent(margin)}", f"{groups:,}", f"{groups * n:,.0f}"]

    return Section(
        headlines=[(name, value) for name, value, *_ in estimates],
        tables=[
            Table(f"Estimates and {percent(level)} intervals", ["", "Estimate", "From", "To"], estimates),
            Table("If sigma is as estimated, a repeat measures", ["With probability", "At most"], sizes),
            Table(
                f"To know sigma with {percent(level)} confidence",
                ["Within", "Groups", "Points"],
                list(map(needed, _MARGINS)),
            ),
        ],
    )


server = forms.answering(_answer)
