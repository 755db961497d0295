"""What the tabs share: their layout, and results that give way to a message."""

import warnings
from collections.abc import Callable, Sequence

from htmltools import Tag, TagChild
from shiny import Inputs, Outputs, Session, module, render, ui

from cepgen._errors import ConvergenceError, MissingExtraError, Spelling, as_unavailable, worded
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


def in_place(make: Callable[[], Sequence[TagChild]], spell: Spelling = as_unavailable) -> Tag:
    """What `make` gives, below its warnings; or the message of its error."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            parts = make()
        except (ValueError, OSError, ConvergenceError, MissingExtraError) as error:
            return _alert(worded(error, spell), "danger")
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


def _alert(message: object, kind: str) -> Tag:
    return ui.div(showable(message), class_=f"alert alert-{kind}", role="alert")
