"""A table on any grid, to look at and to download."""

import io
from collections.abc import Iterator
from dataclasses import dataclass, replace

import pyarrow as pa
from htmltools import Tag
from shiny import Inputs, Outputs, Session, module, reactive, render, ui

from cepgen.gui import fields, forms
from cepgen.report.page import Section, Table
from cepgen.report.printed.captions import KINDS
from cepgen.report.printed.html import as_html
from cepgen.report.printed.layout import MAX_CELLS, lay_out
from cepgen.report.text import MISSING
from cepgen.tables.kinds import NAMES, load_kind
from cepgen.tables.specification import MAX_DIGITS, Specification
from cepgen.tables.store.encoding import write_batches
from cepgen.tables.store.manifest import Manifest
from cepgen.tables.sweep import sweep

TITLE = "Tables"

MAX_VALUES = 1_000_000  # grid points times columns
RANGE_SAMPLES = 1_000_000  # the shipped table's hundred million take minutes

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 15, 12


@dataclass(frozen=True)
class _Generated:
    specification: Specification
    batches: list[pa.RecordBatch]

    def stored(self, container: str) -> tuple[bytes, Manifest]:
        file, rows = io.BytesIO(), range(self.specification.rows)
        manifest, _ = write_batches(self.specification, rows, self.batches, {container: file})
        return file.getvalue(), replace(manifest, containers=(container,))


@module.ui
def panel() -> Tag:
    return forms.layout(
        "Generate a reference table on a grid of your own.",
        ui.input_select("kind", "Table", {name: f"{name}: {_described(name)[0]}" for name in NAMES}),
        *(ui.panel_conditional(f"input.kind == '{name}'", *_axis_fields(name)) for name in NAMES),
        forms.hint(
            "Write a list (0.5,0.9), a range with its step (0:1:0.01) or log-spaced values (log:0.001:1:31). "
            "Here a comma always stands between two values."
        ),
        fields.number("digits", "Decimals (empty for all)"),
        ui.input_checkbox("wide", "Lay out as a printed table"),
        ui.input_action_button("generate", "Generate", class_="btn-primary"),
        forms.hint(f"The limit is {MAX_VALUES:,} values. The command cepgen table makes larger tables."),
    )


@module.server
def server(input: Inputs, output: Outputs, session: Session) -> None:
    @reactive.calc
    @reactive.event(input.generate, ignore_none=False)
    def table() -> _Generated:
        specification = _specification(input)
        return _Generated(specification, list(sweep(specification)))

    def name(suffix: str) -> str:
        return f"{table().specification.kind.name}.{suffix}"

    @render.ui
    def result() -> Tag:
        return forms.in_place(lambda: [_downloads(table().specification), forms.shown(_preview(table()))])

    @render.download_button(filename=lambda: name("html"))
    def page() -> Iterator[bytes]:
        yield as_html(lay_out(table().specification))

    @render.download_button(filename=lambda: name("csv"))
    def csv() -> Iterator[bytes]:
        yield table().stored("csv")[0]

    @render.download_button(filename=lambda: name("manifest.json"))
    def manifest() -> Iterator[bytes]:
        yield table().stored("csv")[1].to_json()

    @render.download_button(filename=lambda: name("parquet"))
    def parquet() -> Iterator[bytes]:
        yield table().stored("parquet")[0]


def _downloads(specification: Specification) -> Tag:
    buttons = {"csv": "Download CSV", "manifest": "The CSV's manifest", "parquet": "Download Parquet"}
    if specification.rows * len(specification.columns) <= MAX_CELLS:
        buttons["page"] = "A page to print"
    return ui.div(*(forms.download(*each) for each in buttons.items()), class_="downloads")


def _described(kind: str) -> tuple[str, str]:
    title, definition, _ = KINDS[kind]
    return title, definition.replace("*", "") + f" Here samples is {RANGE_SAMPLES:,}." * (kind == "range")


def _axis_fields(kind: str) -> list[Tag]:
    axes = [ui.input_text(f"{kind}_{axis.name}", axis.name, axis.default) for axis in load_kind(kind).axes]
    return [forms.hint(_described(kind)[1]), *axes]


def _specification(input: Inputs) -> Specification:
    kind = load_kind(input.kind())
    given = {axis: input[f"{kind.name}_{axis}"]() for axis in kind.axis_names}
    digits = fields.whole(input.digits(), "Decimals", 0, MAX_DIGITS) if input.digits().strip() else None
    settings = {"samples": RANGE_SAMPLES} if kind.name == "range" else {}
    specification = Specification.build(kind.name, given | settings, wide=input.wide(), digits=digits)
    if (values := specification.points * len(kind.column_types)) > MAX_VALUES:
        raise ValueError(
            f"This table would have {values:,} values, and the limit here is {MAX_VALUES:,}. "
            "Take larger steps, or use the command cepgen table."
        )
    return specification


def _preview(table: _Generated) -> Section:
    specification = table.specification
    names = list(specification.columns)[:_PREVIEW_COLUMNS]
    # Evenly spread, because the first rows of a grid are often all alike.
    count = min(specification.rows, _PREVIEW_ROWS)
    places = [place * (specification.rows - 1) // max(count - 1, 1) for place in range(count)]
    records = pa.Table.from_batches(table.batches).select(names).take(places).to_pylist()

    def spelt(name: str, value: float | str) -> str:
        if isinstance(value, str) or value != value:
            return value if isinstance(value, str) else MISSING
        return (
            f"{value:.{specification.digits}f}" if name in specification.rounded_columns else f"{value:.8g}"
        )

    columns = len(specification.columns)
    caption = "The table" if count == specification.rows else f"{count} of its rows"
    return Section(
        headlines=[
            ("Table", _described(specification.kind.name)[0]),
            ("Rows", f"{specification.rows:,}"),
            ("Columns", f"{columns:,}"),
        ],
        tables=[
            Table(
                caption + (f", in the first {len(names)} columns" if len(names) < columns else ""),
                names,
                [[spelt(*cell) for cell in record.items()] for record in records],
            )
        ],
    )
