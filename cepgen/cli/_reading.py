"""The options of the commands that read users' files."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cepgen._typed import named_columns, named_values, number_list
from cepgen.cli._options import option

if TYPE_CHECKING:
    import pandas as pd


Encoding = Annotated[str | None, option("The file's code page, such as cp1251.", "NAME")]
Separator = Annotated[str | None, option("Between cells: ',', ';', '|', tab or space.", "MARK")]
Decimal = Annotated[str | None, option("The decimal mark: '.' or ','.", "MARK")]
Sheet = Annotated[str | None, option("The sheet of a workbook.", "NAME")]


@dataclass(frozen=True)
class Reading:
    """Files of points and how to read them. See `with_groups`."""

    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="Tables of points, fixes or checkpoints; NMEA, GPX, RTKLIB, GnssLogger and gpsd logs; "
            "OnTarget, Taran, Silver Mountain and ShotMarker exports.",
        ),
    ]
    column: Annotated[
        list[str] | None,
        option(
            "The file's name or number for x, y, z, aim_x, series, latitude and so on. Repeatable.",
            "ROLE=NAME",
        ),
    ] = None
    where: Annotated[
        list[str] | None, option("Keep the rows with this value: quality=4. Repeatable.", "NAME=VALUE")
    ] = None
    unit: Annotated[
        str | None, option("The coordinates' unit. A file that states another is converted.", "UNIT")
    ] = None
    distance: Annotated[str | None, option("To the target: 100yd.", "LENGTH")] = None
    distance_unit: Annotated[str | None, option("The unit of the file's distance column.", "UNIT")] = None
    y_down: Annotated[
        bool | None,
        typer.Option("--y-down/--y-up", help="Which way the file's y grows. Default: up, but for OnTarget."),
    ] = None
    aim: Annotated[
        str | None, option("The aim point or true position, in the file's coordinates.", "X,Y")
    ] = None
    reference: Annotated[
        str | None,
        option("The true position of fixes; a height adds theirs. Default: their mean.", "LAT,LON[,H]"),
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
            columns=named_columns("--column", self.column),
            where=named_values("--where", self.where),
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
