"""A value from the built-in K table or an uploaded one, or the axis at which it has a value."""

from typing import Any

from htmltools import Tag
from shiny import Inputs, Outputs, Session, module, reactive, render, ui

from cepgen.gui import fields, forms, uploads
from cepgen.report.page import Section
from cepgen.tables.lookup.answer import answer
from cepgen.tables.lookup.builtin import MAX_ERROR, lookup_k, lookup_p
from cepgen.tables.lookup.table import Lookup

TITLE = "Lookup"

_ONE_EMPTY = "Leave just one field empty: the one to find."


@module.ui
def panel() -> Tag:
    return forms.layout(
        "Interpolate a table. Leave one field empty, and it is found from the others.",
        ui.input_radio_buttons(
            "source", "Table", {"k": "The built-in K table", "own": "A table of your own"}
        ),
        ui.panel_conditional(
            "input.source == 'k'",
            forms.hint("The radius k, in larger sigmas, holds a probability p when the sigmas' ratio is c."),
            forms.pair(fields.number("p", "p", 0.95), fields.number("c", "c", 0.5)),
            fields.number("k", "k"),
        ),
        ui.panel_conditional(
            "input.source == 'own'",
            ui.input_file("files", "Files", multiple=True),
            forms.hint("A Parquet file from cepgen, or a CSV file with its manifest."),
            ui.input_text("column", "Column", placeholder="the main one", update_on="blur"),
            ui.output_ui("axes"),
        ),
    )


@module.server
def server(input: Inputs, output: Outputs, session: Session) -> None:
    @reactive.calc
    def table() -> Lookup:
        with uploads.copies(uploads.chosen_files(input, "lookup"), _as_field) as (paths, _):
            tables = [path for path in paths if path.suffix.lower() != ".json"]
            if len(tables) != 1:
                raise ValueError("Choose one table, with its manifest if it is a CSV file.")
            return Lookup(tables[0], input.column().strip() or None)

    @render.ui
    def axes() -> Tag:
        try:
            return ui.div(*_axis_fields(table()))
        except ValueError:  # the result shows it
            return ui.div()

    def content() -> list[Tag]:
        if input.source() == "k":
            return [forms.shown(_built_in(input))]
        if not uploads.chosen_files(input, "lookup"):
            return [ui.p("Choose a table, such as one from the tab Tables.", class_="waiting")]
        return [forms.shown(_stored(table(), input))]

    @render.ui
    def result() -> Tag:
        return forms.in_place(content)


def _as_field(option: str, example: str) -> str | None:
    return "“Column”" if option == "column" else None


def _axis_fields(table: Lookup) -> list[Tag]:
    made = []
    for name, nodes in table.axes.items():
        if nodes.dtype.kind in "UO":
            made.append(ui.input_select(f"axis_{name}", name, nodes.tolist()))
        else:
            label = name if nodes.size == 1 else f"{name} ({nodes[0]:.6g} to {nodes[-1]:.6g})"
            made.append(fields.number(f"axis_{name}", label, nodes[nodes.size // 2].item()))
    return [*made, fields.number("value", table.column)]


def _shown(name: str, value: float, error: tuple[str, float]) -> Section:
    return Section(headlines=[(name, f"{value:.10g}"), (error[0], f"{error[1]:.2g}")])


def _built_in(input: Inputs) -> Section:
    c, error = fields.entered(input.c(), "c", 0, 1), ("Largest relative error of k", MAX_ERROR)
    if bool(input.p().strip()) == bool(input.k().strip()):
        raise ValueError("Leave either p or k empty: the one to find.")
    if input.p().strip():
        return _shown("k", float(lookup_k(fields.entered(input.p(), "p", 0, 1), c)), error)
    return _shown("p", float(lookup_p(fields.entered(input.k(), "k", 0), c)), error)


def _stored(table: Lookup, input: Inputs) -> Section:
    texts = {name: input[f"axis_{name}"]().strip() for name in table.axes}
    if [*texts.values(), input.value().strip()].count("") != 1:
        raise ValueError(_ONE_EMPTY)
    point: dict[str, Any] = {
        name: text if table.axes[name].dtype.kind in "UO" else fields.entered(text, name)
        for name, text in texts.items()
        if text
    }
    if input.value().strip():
        point["value"] = fields.entered(input.value(), table.column)
    wanted, found = next((name for name in texts if name not in point), table.column), answer(table, **point)
    return _shown(wanted, found[wanted], (f"Relative error of {table.column} here", found["error"]))
