"""What the tabs share: their layout, checked fields, and results that give way to a message."""

import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any

from htmltools import Tag, TagChild
from shiny import Inputs, Outputs, Session, module, render, ui

from cepgen._errors import ConvergenceError, MissingExtraError
from cepgen.report import page
from cepgen.report.page import Section
from cepgen.report.text import showable


def layout(introduction: str, *fields: TagChild) -> Tag:
    """A form beside the output `result`, or above it on a narrow screen."""
    form = ui.div(ui.p(introduction, class_="introduction"), *fields, class_="form")
    return ui.div(form, ui.div(ui.output_ui("result"), class_="result"), class_="tab")


def pair(*fields: TagChild) -> Tag:
    return ui.div(*fields, class_="pair")


def hint(text: str) -> Tag:
    return ui.p(text, class_="hint")


def download(name: str, label: str) -> Tag:
    return ui.download_button(name, label, class_="btn-outline-primary btn-sm")


def shown(*sections: Section) -> Tag:
    return ui.div(ui.HTML(page.render("sections.html", sections=sections)), class_="report")


def in_place(make: Callable[[], Sequence[TagChild]]) -> Tag:
    """What `make` gives, below its warnings; or the message of its error."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            parts = make()
        except (ValueError, OSError, ConvergenceError, MissingExtraError) as error:
            return _alert(error, "danger")
    messages = dict.fromkeys(str(each.message) for each in caught if issubclass(each.category, UserWarning))
    return ui.div(*(_alert(message, "warning") for message in messages), *parts)


def answering(answer: Callable[[Inputs], Section]) -> Callable[[str], None]:
    """The server of a tab whose result follows from its fields alone."""

    @module.server
    def server(input: Inputs, output: Outputs, session: Session) -> None:
        @render.ui
        def result() -> Tag:
            return in_place(lambda: [shown(answer(input))])

    return server


def entered(value: Any, label: str, low: float = -math.inf, high: float = math.inf) -> float:
    """The number in a field. Messages name the field as its label does, where cepgen's name an argument."""
    if not isinstance(value, int | float) or not math.isfinite(value):
        raise ValueError(f"{label} needs a number.")
    if not low <= value <= high:
        allowed = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise ValueError(f"{label} must be {allowed}, not {value:g}.")
    return float(value)


def positive(value: Any, label: str) -> float:
    if entered(value, label) <= 0:
        raise ValueError(f"{label} must be above 0, not {value:g}.")
    return float(value)


def share(value: Any, label: str) -> float:
    """From a field in per cent."""
    if not 0 < entered(value, label) < 100:
        raise ValueError(f"{label} must be above 0 and below 100 per cent, not {value:g}.")
    return value / 100


def _alert(message: object, kind: str) -> Tag:
    return ui.div(showable(message), class_=f"alert alert-{kind}", role="alert")
