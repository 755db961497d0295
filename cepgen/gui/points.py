"""The analysis of uploaded points, with messages that speak of the user's files and of the form's fields."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd
from htmltools import Tag
from shiny import Inputs, Outputs, Session, module, reactive, render, ui
from shiny.types import FileInfo

from cepgen._typed import named_columns, named_values
from cepgen.gui import fields, forms, uploads
from cepgen.gui.guard import UPLOAD_MEGABYTES
from cepgen.points import rings, units
from cepgen.points.analysis import analyze
from cepgen.points.comparison import compare
from cepgen.points.readers import read_points
from cepgen.report.page import Section
from cepgen.report.points_page import points_page, points_sections

FIELDS = {  # the labels, by the name of the command's option where there is one
    "unit": "Unit",
    "to_unit": "Report in",
    "distance": "Distance",
    "y_up": "y grows",
    "face": "Target face",
    "calibre": "Calibre",
    "aim": "Aim point",
    "reference": "True position",
    "x": "Column of x",
    "y": "Column of y",
    "columns": "Other columns",
    "where": "Keep rows with",
    "independent": "Independent rows",
    "centre_each": "Centre each series first",
    "sighters": "Keep the sighters",
    "decimal": "Decimal mark",
    "distance_unit": "Distances in",
    "encoding": "Encoding",
    "sheet": "Sheet",
}


def read_uploads(files: Sequence[FileInfo], **options: Any) -> pd.DataFrame:
    with uploads.copies(files, _as_field) as (paths, reworded):
        table = read_points(paths, **options)
        table.attrs["notes"] = list(map(reworded, table.attrs["notes"]))
    return table


def _as_field(option: str, example: str) -> str | None:
    role, _, name = example.partition("=")
    if option == "columns" and role in ("x", "y") and name:
        return f"“{FIELDS[role]}”"
    label = FIELDS.get("y_up" if option == "y_down" else option)
    return label and f"“{label}”" + (
        f" {example}" if role and option in ("decimal", "columns", "where") else ""
    )


TITLE = "Measured points"

MAX_SERIES = 200  # while they are analysed, the app cannot answer

_Y_DOWN = {"": None, "up": False, "down": True}
_WAITING = (
    "Choose a file to see its CEP, with intervals, tests and pictures. A plain table needs the columns x "
    "and y, or latitude and longitude. A column called series divides it into series, which are compared. "
    "For the accuracy of a receiver's log, give the true position."
)


@module.ui
def panel() -> Tag:
    any_unit = {unit: unit for unit in units.UNITS}
    known = {name: rings.load_face(name).name for name in rings.face_names()}
    return forms.layout(
        "From a table of points or checkpoints, a receiver's log or a target's export, to CEP.",
        ui.input_file("files", "Files", multiple=True),
        forms.hint(f"Up to {UPLOAD_MEGABYTES} MB in all. Nothing leaves this computer."),
        forms.pair(_choice("unit", "From file", any_unit), _choice("to_unit", "The same", any_unit)),
        forms.pair(
            _text("distance", "e.g. 100yd"),
            _choice("y_up", "From file", {"up": "Upwards", "down": "Downwards"}),
        ),
        _text("reference", "latitude, longitude, perhaps height"),
        _choice("face", "None", known),
        ui.panel_conditional("input.face", _text("calibre", "e.g. 5.6mm")),
        ui.input_checkbox("pool", "Take all points as one series"),
        ui.panel_conditional("input.pool", _tick("centre_each")),
        ui.tags.details(
            ui.tags.summary("More about the file"),
            forms.pair(_text("aim", "x, y"), _text("where", "e.g. quality=4")),
            forms.pair(_text("x"), _text("y")),
            _text("columns", "e.g. latitude=Lat; longitude=Lon"),
            forms.pair(
                _choice("decimal", "Detect", {".": "Point", ",": "Comma"}),
                _choice("distance_unit", "From file", {unit: unit for unit in units.LENGTHS}),
            ),
            forms.pair(_text("encoding", "e.g. cp1251"), _text("sheet")),
            _tick("sighters"),
            _tick("independent"),
        ),
    )


@module.server
def server(input: Inputs, output: Outputs, session: Session) -> None:
    @reactive.calc
    def sections() -> list[Section]:
        return _analysed(input, _read(input))

    def content() -> list[Tag]:
        if not uploads.chosen_files(input, "analyze"):
            return [ui.p(_WAITING, class_="waiting")]
        return [
            ui.div(forms.download("report", "Download this report"), class_="downloads"),
            forms.shown(*sections()),
        ]

    @render.ui
    def result() -> Tag:
        return forms.in_place(content, _as_field)

    @render.download_button(filename="report.html")
    def report() -> Iterator[str]:
        yield points_page(sections(), [file["name"] for file in input.files()])


def _choice(name: str, nothing: str, choices: dict[str, str]) -> Tag:
    return ui.input_select(name, FIELDS[name], {"": nothing, **choices})


def _text(name: str, example: str | None = None) -> Tag:
    """A field that takes effect on Enter or on leaving it, since an analysis takes seconds."""
    return ui.input_text(name, FIELDS[name], placeholder=example, update_on="blur")


def _tick(name: str) -> Tag:
    return ui.input_checkbox(name, FIELDS[name])


def _pairs(input: Inputs, name: str) -> list[str]:
    return [pair for pair in input[name]().split(";") if pair.strip()]


def _filled(input: Inputs, *names: str) -> dict[str, Any]:
    return {name: text for name in names if (text := input[name]().strip())}


def _read(input: Inputs) -> pd.DataFrame:
    options = _filled(input, "unit", "distance", "distance_unit", "decimal", "encoding", "sheet")
    for name, text in _filled(input, "aim", "reference").items():
        is_lone = name == "aim" and re.fullmatch(r"[^\s,;]+", text)  # on a line
        options[name] = fields.several(text, FIELDS[name], (1,) if is_lone else (2, 3))
    named = [f"{role}={name}" for role, name in _filled(input, "x", "y").items()]
    options["columns"] = named_columns(FIELDS["columns"], named + _pairs(input, "columns"))
    options["where"] = named_values(FIELDS["where"], _pairs(input, "where"))
    return read_uploads(input.files(), y_down=_Y_DOWN[input.y_up()], sighters=input.sighters(), **options)


def _analysed(input: Inputs, table: pd.DataFrame) -> list[Section]:
    options = _filled(input, "to_unit", "face") | {"independent": input.independent()}
    if "face" in options:
        if options["face"] not in rings.face_names():  # or it would be opened as a file
            raise ValueError("Choose a target face from the list.")
        options |= _filled(input, "calibre")
    count = 1 if input.pool() else table["series"].nunique()
    if count > MAX_SERIES:
        raise ValueError(
            f"There are {count:,} series, and the limit here is {MAX_SERIES}. "
            "Take all points as one series, or use the command cepgen compare."
        )
    if count == 1:
        result = analyze(table, centre_each=input.pool() and input.centre_each(), **options)
        return points_sections([result], (), options.get("calibre"), _as_field)
    comparison = compare(table, **options)
    return points_sections(comparison, comparison.notes, options.get("calibre"), _as_field)
