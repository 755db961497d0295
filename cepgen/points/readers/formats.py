"""What is known of a program's files beyond what their header says."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from cepgen.files import name_key, split_unit
from cepgen.points.readers.model import TARGET_UNIT


@dataclass(frozen=True)
class Format:
    marks: tuple[str, ...] = ("",)  # sets of names, of which its header has one and no other header does
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # by role, best first
    unit: str | None = None
    distance_unit: str | None = None
    usual_unit: str | None = None
    y_down: bool = False
    is_target: bool = False
    in_degrees: bool = False  # x and y, unless they were projected
    datums: Mapping[str, str] = field(default_factory=dict)  # what a column of heights is measured from
    qualities: Mapping[str, str] = field(default_factory=dict)  # the words for the values of its quality


PLAIN = Format()
ONTARGET = Format(
    ("pointx pointy projecttitle", "pointx pointy centerx centery"),
    {axis: (f"point {axis}",) for axis in "xy"},
    y_down=True,
    is_target=True,
)
SILVER_MOUNTAIN = Format(
    ("moax moay scopex", "moax moay adjx"),
    {"x": ("moa_x",), "y": ("moa_y",)},
    "MOA",
    "m",
    TARGET_UNIT,
    is_target=True,
)
SHOTMARKER = Format(
    ("tags id score xinch yinch", "tags id score xmm ymm"),
    {axis: (f"{axis} (inch)", f"{axis} (mm)") for axis in "xy"},  # its inches have the finer step
    usual_unit=TARGET_UNIT,
    is_target=True,
)
METASHAPE = Format(("errorm xerror yerror",), unit="m")  # only the total error's column states the unit
ARDUPILOT = Format(("timeus i lat lng",), {"provider": ("I",)})  # which counts its receivers
GDAL = Format(("x y trackfid", "x y routefid", "x y ele geoidheight"), in_degrees=True)  # from GPX


def format_of(names: Sequence[str]) -> Format:
    keys = keys_of(names)
    formats = (ONTARGET, SILVER_MOUNTAIN, SHOTMARKER, METASHAPE, ARDUPILOT, GDAL, PLAIN)
    return next(each for each in formats if any(keys.issuperset(mark.split()) for mark in each.marks))


def bare_key(name: str) -> str:
    return name_key(split_unit(name)[0])


def keys_of(names: Sequence[str]) -> set[str]:
    """Each name with its unit and without."""
    return {*map(name_key, names), *map(bare_key, names)}
