"""The analysis of uploaded files of points."""

import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from htmltools import Tag
from shiny import Inputs, Outputs, Session, module, reactive, render, ui
from shiny.types import FileInfo

from cepgen.points import rings, units
from cepgen.points.analysis import analyze
from cepgen.points.comparison import compare
from cepgen.points.readers import read_points
from cepgen.report.gui import forms
from cepgen.report.gui.guard import TOO_LARGE, UPLOAD_LIMIT, UPLOAD_MEGABYTES
from cepgen.report.page import Section
from cepgen.report.points_page import points_page, points_sections

TITLE = "Measured points"

MAX_SERIES = 200  # each takes a fraction of a second, during which the app cannot answer

_UPLOAD_FOLDERS = "fileupload-*/*/*"  # where Shiny keeps uploads, within the temporary folder
_Y_DOWN = {"": None, "up": False, "down": True}
_WAITING = (
    "Choose a file to see its CEP, with intervals, tests and pictures. A plain table needs the columns x "
    "and y, or latitude and longitude. A column called series divides it into series, which are compared."
)


@module.ui
def panel() -> Tag:
    any_unit = {unit: unit for unit in units.UNITS}
    faces = {name: rings.load_face(name).name for name in rings.face_names()}
    return forms.layout(
        "From a table of points, or an export of OnTarget, Taran, Silver Mountain or ShotMarker, to CEP.",
        ui.input_file("files", "Files", multiple=True),
        forms.hint(f"Up to {UPLOAD_MEGABYTES} MB in all. Nothing leaves this computer."),
        forms.pair(
            ui.input_select("unit", "Unit", {"": "From file", **any_unit}),
            ui.input_select("to_unit", "Report in", {"": "The same", **any_unit}),
        ),
        forms.pair(
            _text("distance", "Distance", "such as 100yd"),
            ui.input_select("y_grows", "y grows", {"": "From file", "up": "Upwards", "down": "Downwards"}),
        ),
        ui.input_select("face", "Target face", {"": "None", **faces}),
        ui.panel_conditional("input.face", _text("calibre", "Calibre", "such as 5.6mm")),
        ui.input_checkbox("pool", "Take all points as one series"),
        ui.tags.details(
            ui.tags.summary("If the file is not understood"),
            forms.pair(_text("x", "Column of x"), _text("y", "Column of y")),
            forms.pair(
                ui.input_select("decimal", "Decimal mark", {"": "Detect", ".": "Point", ",": "Comma"}),
                ui.input_select(
                    "distance_unit", "Distances in", {"": "From file", **{u: u for u in units.LENGTHS}}
                ),
            ),
            forms.pair(_text("encoding", "Encoding", "such as cp1251"), _text("sheet", "Sheet")),
        ),
    )


@module.server
def server(input: Inputs, output: Outputs, session: Session) -> None:
    @reactive.calc
    def sections() -> list[Section]:
        return _analysed(input, _read(input, input.files()))

    def content() -> list[Tag]:
        if "files_size" in input and input.files_size() > UPLOAD_LIMIT:  # gui.js tells, for none will arrive
            raise ValueError(f"{TOO_LARGE} The command cepgen analyze reads larger files.")
        if not input.files():
            return [ui.p(_WAITING, class_="waiting")]
        return [
            ui.div(forms.download("report", "Download this report"), class_="downloads"),
            forms.shown(*sections()),
        ]

    @render.ui
    def result() -> Tag:
        return forms.in_place(content)

    @render.download_button(filename="report.html")
    def report() -> Iterator[str]:
        yield points_page(sections(), [file["name"] for file in input.files()])


def _text(name: str, label: str, example: str | None = None) -> Tag:
    """A field that takes effect on Enter or on leaving it, since an analysis takes seconds."""
    return ui.input_text(name, label, placeholder=example, update_on="blur")


def _filled(input: Inputs, *names: str) -> dict[str, Any]:
    return {name: text for name in names if (text := input[name]().strip())}


def _read(input: Inputs, files: Sequence[FileInfo]) -> pd.DataFrame:
    """From copies under the user's own names, which messages and series then carry."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            return read_points(
                _copied(files, Path(folder)),
                columns=_filled(input, "x", "y"),
                y_down=_Y_DOWN[input.y_grows()],
                **_filled(input, "unit", "distance", "distance_unit", "decimal", "encoding", "sheet"),
            ).pipe(_without_folder, folder)
        except ValueError as error:
            raise ValueError(str(error).replace(folder + os.sep, "")) from None


def _copied(files: Sequence[FileInfo], folder: Path) -> list[Path]:
    """The page states each file's path and size, so neither is taken on trust."""
    sources = [Path(file["datapath"]).resolve() for file in files]
    if not all(path.match(_UPLOAD_FOLDERS) for path in sources):
        raise ValueError("Only uploaded files can be read.")
    if sum(path.stat().st_size for path in sources) > UPLOAD_LIMIT:
        raise ValueError(TOO_LARGE)
    copies = [folder / Path(file["name"]).name for file in files]
    for source, copy in zip(sources, copies, strict=True):
        shutil.copyfile(source, copy)
    return copies


def _without_folder(table: pd.DataFrame, folder: str) -> pd.DataFrame:
    table.attrs["notes"] = [note.replace(folder + os.sep, "") for note in table.attrs["notes"]]
    return table


def _analysed(input: Inputs, table: pd.DataFrame) -> list[Section]:
    options = _filled(input, "to_unit", "face")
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
        return points_sections([analyze(table, **options)], (), options.get("calibre"))
    comparison = compare(table, **options)
    return points_sections(comparison, comparison.notes, options.get("calibre"))
