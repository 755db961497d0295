"""The radius that holds a probability, or the probability within a radius."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from htmltools import Tag
from shiny import Inputs, module, ui

from cepgen import methods
from cepgen.gui import fields, forms
from cepgen.methods import dispatch
from cepgen.report import plots
from cepgen.report.page import Section, Table, picture
from cepgen.report.text import percent, radius_name

TITLE = "Calculator"

_USUAL = (0.5, 0.9, 0.95, 0.99)
_LARGEST = 1e150  # the end of the solver's domain
_GIVEN = {"sigmas": "Sigmas", "cov": "A covariance, in 1-D to 3-D"}
_FIND = {"radius": "The radius for a probability", "share": "The probability within a radius"}


class _Distribution(NamedTuple):
    radius: Callable[..., Any]
    probability: Callable[..., Any]
    dimensions: int
    plane: tuple[float, ...] | None  # sigmas, means and correlation, for the picture


@module.ui
def panel() -> Tag:
    return forms.layout(
        "How far from the aim point, or the true position, do the errors reach? Use one unit throughout.",
        ui.input_radio_buttons("given", "Given", _GIVEN),
        ui.panel_conditional(
            "input.given == 'sigmas'",
            forms.pair(fields.number("sigma_x", "Sigma x", 3), fields.number("sigma_y", "Sigma y", 2)),
            forms.pair(fields.number("mean_x", "Mean x", 0), fields.number("mean_y", "Mean y", 0)),
            fields.number("rho", "Correlation", 0),
        ),
        ui.panel_conditional(
            "input.given == 'cov'",
            ui.input_text_area("cov", "Covariance", "4 0.6\n0.6 1", rows=3),
            fields.number("mean", "Mean", example="one number for each axis, or none"),
        ),
        ui.input_radio_buttons("find", "Find", _FIND),
        ui.panel_conditional("input.find == 'radius'", fields.number("share", "Probability (%)", 50)),
        ui.panel_conditional("input.find == 'share'", fields.number("radius", "Radius", 5)),
        ui.input_select("method", "Method", list(methods.applicable())),
    )


def _from_sigmas(input: Inputs) -> _Distribution:
    plane = (
        fields.entered(input.sigma_x(), "Sigma x", 0, _LARGEST),
        fields.entered(input.sigma_y(), "Sigma y", 0, _LARGEST),
        fields.entered(input.mean_x(), "Mean x", -_LARGEST, _LARGEST),
        fields.entered(input.mean_y(), "Mean y", -_LARGEST, _LARGEST),
        fields.entered(input.rho(), "Correlation", -1, 1),
    )
    return _Distribution(
        partial(dispatch.cep, *plane), lambda r, **how: dispatch.probability(r, *plane, **how), 2, plane
    )


def _from_covariance(input: Inputs) -> _Distribution:
    entries = fields.several(input.cov(), "The covariance", (1, 4, 9))
    size = math.isqrt(len(entries))
    cov = np.reshape(entries, (size, size))
    mean = fields.several(input.mean(), "The mean", (size,)) if input.mean().strip() else [0.0] * size
    plane = None
    if size == 2:
        sigma_x, sigma_y = np.sqrt(np.abs(cov.diagonal())).tolist()
        rho = entries[1] / sigma_x / sigma_y if sigma_x and sigma_y else 0.0
        plane = (sigma_x, sigma_y, *mean, min(max(rho, -1.0), 1.0))
    return _Distribution(
        partial(dispatch.radius_of, cov, mean),
        partial(dispatch.probability_of, cov=cov, mean=mean),
        size,
        plane,
    )


def _answer(input: Inputs) -> Section:
    given, method = (_from_covariance if input.given() == "cov" else _from_sigmas)(input), input.method()
    if input.find() == "radius":
        p = fields.probability(input.share(), "The probability")
        radius = float(given.radius(p=p, method=method))
        headlines = [("Radius", _spelt(radius)), ("Probability within it", percent(p))]
    else:
        radius = fields.entered(input.radius(), "The radius", 0, _LARGEST)
        p = float(given.probability(radius, method=method))
        headlines = [("Probability within it", _spelt(100 * p, "%")), ("Radius", f"{radius:.10g}")]

    rows = [[radius_name(p, given.dimensions), percent(p), _spelt(float(given.radius(p=p)))] for p in _USUAL]
    caption = "The distribution, and the circle with the probability that it truly holds."
    drawn = None if math.isnan(radius) else radius
    return Section(
        headlines=[*headlines, ("Method", method)],
        pictures=[picture(caption, plots.normal_error, *given.plane, radius=drawn)] if given.plane else [],
        tables=[Table("The usual radii, exactly", ["", "Probability", "Radius"], rows)],
    )


def _spelt(value: float, suffix: str = "") -> str:
    return "no answer" if math.isnan(value) else f"{value:#.7g}{suffix}"


server = forms.answering(_answer)
