"""The radius that holds a share of a normal error, or the share within a radius."""

import math

from htmltools import Tag
from shiny import Inputs, module, ui

from cepgen import methods
from cepgen.gui import forms
from cepgen.methods import dispatch
from cepgen.report import plots
from cepgen.report.page import Section, Table, picture
from cepgen.report.text import percent, radius_name

TITLE = "Calculator"

_USUAL_SHARES = (0.5, 0.9, 0.95, 0.99)
_LARGEST = 1e150  # the end of the solver's domain


@module.ui
def panel() -> Tag:
    return forms.layout(
        "How large a circle about the aim point holds a share of the errors? Use one unit for all lengths.",
        forms.pair(
            ui.input_numeric("sigma_x", "Sigma x", 3, min=0), ui.input_numeric("sigma_y", "Sigma y", 2, min=0)
        ),
        forms.pair(ui.input_numeric("mean_x", "Mean x", 0), ui.input_numeric("mean_y", "Mean y", 0)),
        ui.input_numeric("rho", "Correlation", 0, min=-1, max=1, step=0.1),
        ui.input_radio_buttons(
            "find", "Find", {"radius": "The radius for a share", "share": "The share within a radius"}
        ),
        ui.panel_conditional(
            "input.find == 'radius'", ui.input_numeric("share", "Share (%)", 50, min=0, max=100)
        ),
        ui.panel_conditional("input.find == 'share'", ui.input_numeric("radius", "Radius", 5, min=0)),
        ui.input_select("method", "Method", list(methods.applicable())),
    )


def _answer(input: Inputs) -> Section:
    error = (
        forms.entered(input.sigma_x(), "Sigma x", 0, _LARGEST),
        forms.entered(input.sigma_y(), "Sigma y", 0, _LARGEST),
        forms.entered(input.mean_x(), "Mean x", -_LARGEST, _LARGEST),
        forms.entered(input.mean_y(), "Mean y", -_LARGEST, _LARGEST),
        forms.entered(input.rho(), "Correlation", -1, 1),
    )
    method = input.method()
    if input.find() == "radius":
        p = forms.share(input.share(), "The share")
        radius = float(dispatch.cep(*error, p=p, method=method))
        headlines = [("Radius", _spelt(radius)), ("Share within it", percent(p))]
    else:
        radius = forms.entered(input.radius(), "The radius", 0, _LARGEST)
        p = float(dispatch.probability(radius, *error, method=method))
        headlines = [("Share within it", _spelt(100 * p, "%")), ("Radius", f"{radius:.10g}")]

    rows = [[radius_name(p), percent(p), _spelt(float(dispatch.cep(*error, p=p)))] for p in _USUAL_SHARES]
    caption = "The error, and the circle with the share that it truly holds."
    return Section(
        headlines=[*headlines, ("Method", method)],
        pictures=[
            picture(caption, plots.normal_error, *error, radius=None if math.isnan(radius) else radius)
        ],
        tables=[Table("The usual radii, exactly", ["", "Share", "Radius"], rows)],
    )


def _spelt(value: float, suffix: str = "") -> str:
    return "no answer" if math.isnan(value) else f"{value:#.7g}{suffix}"


server = forms.answering(_answer)
