"""The options of the commands that read users' files."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    import pandas as pd


def _text_option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text)


Encoding = Annotated[str | None, _text_option("--encoding", "NAME", "The file's code page, such as cp1251.")]
Separator = Annotated[
    str | None, _text_option("--separator", "MARK", "Between cells: ',', ';', '|', tab or space.")
]
Decimal = Annotated[str | None, _text_option("--decimal", "MARK", "The decimal mark: '.' or ','.")]
Sheet = Annotated[str | None, _text_option("--sheet", "NAME", "The sheet of a workbook.")]


def column_roles(pairs: Sequence[str] | None) -> dict[str, str]:
    """The values of `--column ROLE=NAME`, by role."""
    roles: dict[str, str] = {}
    for pair in pairs or []:
        role, equals, name = pair.partition("=")
        role = role.strip().lower().replace("-", "_")
        if not equals:
            raise ValueError(f"--column takes ROLE=NAME, not {pair!r}")
        if role in roles:
            raise ValueError(f"--column names {role} twice")
        roles[role] = name.strip()
    return roles


def number_list(flag: str, text: str) -> list[float]:
    with suppress(ValueError):
        if all(map(math.isfinite, numbers := [float(part) for part in text.split(",")])):
            return numbers
    raise ValueError(f"{flag} takes numbers with commas between them, not {text!r}")


@dataclass(frozen=True)
class Reading:
    """Files of points and how to read them. See `with_groups`."""

    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="Tables of x, y or latitude, longitude; OnTarget, Taran, Silver Mountain, ShotMarker.",
        ),
    ]
    column: Annotated[
        list[str] | None,
        _text_option(
            "--column",
            "ROLE=NAME",
            "The file's name for x, y, z, aim_x, series, distance, latitude and so on. Repeatable.",
        ),
    ] = None
    unit: Annotated[
        str | None,
        _text_option("--unit", "UNIT", "The coordinates' unit. A file that states another is converted."),
    ] = None
    distance: Annotated[str | None, _text_option("--distance", "LENGTH", "To the target: 100yd.")] = None
    distance_unit: Annotated[
        str | None, _text_option("--distance-unit", "UNIT", "The unit of the file's distance column.")
    ] = None
    y_down: Annotated[
        bool | None,
        typer.Option("--y-down/--y-up", help="Which way the file's y grows. Default: up, but for OnTarget."),
    ] = None
    aim: Annotated[str | None, _text_option("--aim", "X,Y", "The aim point, in the file's coordinates.")] = (
        None
    )
    reference: Annotated[
        str | None, _text_option("--reference", "LAT,LON", "The true position of fixes. Default: their mean.")
    ] = None
    sighters: Annotated[bool, typer.Option("--sighters", help="Keep the shots tagged as sighters.")] = False
    encoding: Encoding = None
    separator: Separator = None
    decimal: Decimal = None
    sheet: Sheet = None

    def points(self) -> "pd.DataFrame":
        """What `read_points` gives. Its notes are the command's to print."""
        from cepgen.points.readers import read_points

        return read_points(
            self.files,
            columns=column_roles(self.column),
            unit=self.unit,
            distance=self.distance,
            distance_unit=self.distance_unit,
            y_down=self.y_down,
            aim=None if self.aim is None else number_list("--aim", self.aim),
            reference=None if self.reference is None else number_list("--reference", self.reference),
            sighters=self.sighters,
            encoding=self.encoding,
            separator=self.separator,
            decimal=self.decimal,
            sheet=self.sheet,
        )
