"""Which column plays which role, and whose export a header is."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from cepgen.points import units
from cepgen.points.readers.model import TARGET_UNIT, Settings
from cepgen.tables.tabular import Table, name_key, split_unit

# Each role's names, in ranks: a later rank counts only if no column has a name of an earlier one.
_NAMES = {
    "x": ("pointx shotx", "x dx errorx xerror", "east easting", "de easterror erroreast xerr errx"),
    "y": ("pointy shoty", "y dy errory yerror", "north northing", "dn northerror errornorth yerr erry"),
    "z": ("pointz shotz", "z dz errorz zerror", "up", "du uperror errorup zerr errz"),
    "aim_x": ("aimx xaim",),
    "aim_y": ("aimy yaim",),
    "aim_z": ("aimz zaim",),
    "latitude": ("latitude lat",),
    "longitude": ("longitude lon long lng",),
    "series": ("series", "group", "string"),
    "distance": ("distance dist",),
    "unit": ("pointunit", "unit units"),
    "distance_unit": ("distanceunit",),
    "tags": ("tags",),
}
_PLANE, _GLOBE = ("x", "y"), ("latitude", "longitude")


@dataclass(frozen=True)
class Format:
    """What is known of a program's export beyond what its header says."""

    marks: tuple[str, ...] = ("",)  # sets of names, of which its header has one and no other header does
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # by role, best first
    unit: str | None = None
    distance_unit: str | None = None
    usual_unit: str | None = None
    y_down: bool = False


PLAIN = Format()
ONTARGET = Format(("pointx pointy projecttitle", "pointx pointy centerx centery"), y_down=True)
SILVER_MOUNTAIN = Format(
    ("moax moay scopex", "moax moay adjx"), {"x": ("moa_x",), "y": ("moa_y",)}, "MOA", "m", TARGET_UNIT
)
SHOTMARKER = Format(
    ("tags id score xinch yinch", "tags id score xmm ymm"),
    {axis: (f"{axis} (inch)", f"{axis} (mm)") for axis in "xy"},  # its inches have the finer step
    usual_unit=TARGET_UNIT,
)


class Column(NamedTuple):
    position: int
    remark: str  # what the header has after the name or below it

    @property
    def unit(self) -> str | None:
        return known_unit(self.remark)


def format_of(names: Sequence[str]) -> Format:
    keys = _keys(names)
    formats = (ONTARGET, SILVER_MOUNTAIN, SHOTMARKER, PLAIN)
    return next(each for each in formats if any(keys.issuperset(mark.split()) for mark in each.marks))


def known_unit(text: str, among: tuple[str, ...] = units.UNITS) -> str | None:
    try:
        return units.canonical(text, among)
    except ValueError:
        return None


def _bare_key(name: str) -> str:
    return name_key(split_unit(name)[0])


def _keys(names: Sequence[str]) -> set[str]:
    """Each name with its unit and without."""
    return {*map(name_key, names), *map(_bare_key, names)}


def is_header(names: Sequence[str], chosen: Mapping[str, str]) -> bool:
    """Whether a row names a pair of coordinates."""
    keys = _keys(names)

    def has(role: str) -> bool:
        if chosen.get(role):
            return not chosen[role].isdecimal() and name_key(chosen[role]) in keys
        return not keys.isdisjoint(" ".join(_NAMES[role]).split())

    return all(map(has, _PLANE)) or all(map(has, _GLOBE)) or format_of(names) is SILVER_MOUNTAIN


def checked_roles(chosen: Mapping[str, str]) -> dict[str, str]:
    for role in chosen:
        if role not in _NAMES:
            raise ValueError(f"a column's role must be one of {', '.join(_NAMES)}, not {role!r}")
    return {role: str(name or "") for role, name in chosen.items()}


def find_columns(table: Table, source: Format, settings: Settings) -> dict[str, Column]:
    """The columns by role. They begin with x and y, or with latitude and longitude."""
    keys = list(map(_bare_key, table.names))
    chosen = {role: table.column(name) for role, name in settings.columns.items() if name}
    if not table.has_header and not chosen and len(keys) == len(_PLANE):
        pair = _GLOBE if settings.reference else _PLANE
        table.notes.append(f"{table.name} has no header; its columns were taken as {' and '.join(pair)}.")
        return {role: Column(index, "") for index, role in enumerate(pair)}
    free = [index for index in range(len(keys)) if index not in chosen.values()]

    def find(role: str) -> int | None:
        if role in settings.columns:
            return chosen.get(role)
        exact = (table.find(name) for name in source.columns.get(role, ()))
        ranked = (table.only(index for index in free if keys[index] in rank.split()) for rank in _NAMES[role])
        return next((index for found in (exact, ranked) for index in found if index is not None), None)

    pairs = (_GLOBE, _PLANE) if settings.reference or chosen.keys() & _GLOBE else (_PLANE, _GLOBE)
    first = next((pair for pair in pairs if None not in map(find, pair)), None)
    if first is None:
        advice = "Name them with --column x=NAME --column y=NAME"
        raise table.lacks("columns x and y, or latitude and longitude", advice)
    if find(first[0]) == find(first[1]):
        raise ValueError(f"{' and '.join(first)} must be different columns")
    if first is _GLOBE:
        roles = [*_GLOBE, *chosen.keys() & {"z"}, "series"]
    else:
        axes = "xy" if find("z") is None else "xyz"
        roles = [*axes, *(f"aim_{axis}" for axis in axes if not settings.aim), "series", "unit", "tags"]
        roles += ["distance", "distance_unit"] if settings.distance is None else []
    return {role: Column(index, table.unit(index)) for role in roles if (index := find(role)) is not None}
