"""Sizes as angles and angles as sizes, and the distance from both."""

from collections.abc import Callable, Sequence

from htmltools import Tag
from shiny import Inputs, module, ui

from cepgen._arrays import Result
from cepgen.gui import fields, forms
from cepgen.points import units
from cepgen.report.page import Section, Table

TITLE = "Angular size"

_NAMES = {
    "mm": "Millimetres",
    "cm": "Centimetres",
    "m": "Metres",
    "in": "Inches",
    "ft": "Feet",
    "yd": "Yards",
    "deg": "Degrees",
    "rad": "Radians",
    "mrad": "Milliradians, the mil of most scopes",
    "MOA": "Minutes of angle",
    "SMOA": "Inches at 100 yards",
    "mil": "NATO mils, 6400 to the turn",
}
_HEADLINES = {"angle": ("MOA", "SMOA", "mrad"), "size": ("mm", "cm", "in"), "distance": ("m", "yd")}


@module.ui
def panel() -> Tag:
    def quantity(name: str, value: float, among: Sequence[str], unit: str) -> Tag:
        both = (
            fields.number(name, name.capitalize(), value),
            ui.input_select(f"{name}_unit", "Unit", list(among), selected=unit),
        )
        return ui.panel_conditional(f"input.find != '{name}'", forms.pair(*both))

    return forms.layout(
        "An object's size, its distance and the angle that it spans: any two give the third.",
        ui.input_radio_buttons("find", "Find", {name: f"The {name}" for name in _HEADLINES}),
        quantity("size", 30, units.LENGTHS, "mm"),
        quantity("angle", 1, units.ANGLES, "MOA"),
        quantity("distance", 100, units.LENGTHS, "m"),
    )


def _answer(input: Inputs) -> Section:
    def given(name: str) -> tuple[float, str]:
        return fields.positive(input[name](), f"The {name}"), input[f"{name}_unit"]()

    solvers: dict[str, Callable[[str], Result]] = {
        "angle": lambda unit: units.convert(*given("size"), unit, *given("distance")),
        "size": lambda unit: units.convert(*given("angle"), unit, *given("distance")),
        "distance": lambda unit: units.distance(*given("size"), *given("angle"), unit),
    }
    wanted = input.find()
    found = {
        unit: f"{solvers[wanted](unit):.6g}"
        for unit in (units.ANGLES if wanted == "angle" else units.LENGTHS)
    }
    rows = [[_NAMES.get(unit, unit), value, unit] for unit, value in found.items()]
    return Section(
        headlines=[(f"{wanted.capitalize()} in {unit}", found[unit]) for unit in _HEADLINES[wanted]],
        tables=[Table(f"The {wanted} in every unit", ["", "Value", "Unit"], rows)],
    )


server = forms.answering(_answer)
