"""Which column plays which role, and whose export a header is."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from cepgen.points import units
from cepgen.points.readers.model import TARGET_UNIT, Settings
from cepgen.tables.tabular import Table, name_key, split_unit

# Each role's names, in ranks: a later rank counts only if no column has a name of an earlier one.
_NAMES = {
    "x": ("pointx shotx", "x", "dx errorx xerror", "east easting"),
    "y": ("pointy shoty", "y", "dy errory yerror", "north northing"),
    "z": ("pointz shotz", "z", "dz errorz zerror", "up"),
    "aim_x": ("aimx",),
    "aim_y": ("aimy",),
    "aim_z": ("aimz",),
    "series": ("series", "group", "string"),
    "distance": ("distance dist",),
    "latitude": ("latitude lat",),
    "longitude": ("longitude lon long lng",),
}
_PAIRS = (("x", "y"), ("latitude", "longitude"))
_UNIT_AFTER_NAME = re.compile(r"(.+?)[\s_./]+([^\W\d_]{2,}|m)", re.IGNORECASE)  # a lone y is no yard here


@dataclass(frozen=True)
class Format:
    """What is known of a program's export beyond what its header says."""

    marks: frozenset[str] = frozenset()  # names that are all in its header, and in no other
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # by role, best first
    unit: str | None = None
    distance_unit: str | None = None
    usual_unit: str | None = None
    y_down: bool = False


PLAIN = Format()
ONTARGET = Format(frozenset(["projecttitle", "pointx", "pointy", "aimx", "aimy"]), y_down=True)
SILVER_MOUNTAIN = Format(
    frozenset(["moax", "moay", "scopex", "scopey"]),
    {"x": ("moa_x",), "y": ("moa_y",)},
    "MOA",
    "m",
    TARGET_UNIT,
)
SHOTMARKER = Format(
    frozenset(["tags", "id", "score"]),
    {axis: (f"{axis} (inch)", f"{axis} (mm)") for axis in "xy"},  # its inches have the finer step
    usual_unit=TARGET_UNIT,
)


class Column(NamedTuple):
    position: int
    unit: str | None  # as the header states it


def format_of(names: Sequence[str]) -> Format:
    keys = set(map(name_key, names))
    return next(each for each in (ONTARGET, SILVER_MOUNTAIN, SHOTMARKER, PLAIN) if each.marks <= keys)


def known_unit(text: str, among: tuple[str, ...] = units.UNITS) -> str | None:
    try:
        return units.canonical(text, among)
    except ValueError:
        return None


def _key_and_unit(name: str) -> tuple[str, str | None]:
    """ "X (mm)", "x [mm]", "x mm" and "x_mm" all give ("x", "mm")."""
    base, unit = split_unit(name)
    if not unit and (match := _UNIT_AFTER_NAME.fullmatch(name)) and known_unit(match[2]):
        base, unit = match.groups()
    return name_key(base), known_unit(unit)


def is_header(names: Sequence[str], chosen: Mapping[str, str]) -> bool:
    """Whether a row names a pair of coordinates."""
    keys = {*map(name_key, names), *(_key_and_unit(name)[0] for name in names)}

    def has(role: str) -> bool:
        if chosen.get(role):
            return not chosen[role].isdecimal() and name_key(chosen[role]) in keys
        return not keys.isdisjoint(" ".join(_NAMES[role]).split())

    return any(all(map(has, pair)) for pair in _PAIRS) or SILVER_MOUNTAIN.marks <= keys


def check_roles(chosen: Mapping[str, str]) -> None:
    for role in chosen:
        if role not in _NAMES:
            raise ValueError(f"a column's role must be one of {', '.join(_NAMES)}, not {role!r}")


def find_columns(table: Table, source: Format, settings: Settings) -> dict[str, Column]:
    """The columns by role. They hold either x and y, or latitude and longitude."""
    parsed = [_key_and_unit(name) for name in table.names]
    chosen = {role: table.column(name) for role, name in settings.columns.items() if name}

    def find(role: str) -> int | None:
        if role in settings.columns:
            return chosen.get(role)
        exact = (table.find(name) for name in source.columns.get(role, ()))
        free = [index for index in range(len(parsed)) if index not in chosen.values()]
        ranked = (
            table.only(index for index in free if parsed[index][0] in rank.split()) for rank in _NAMES[role]
        )
        return next((index for found in (exact, ranked) for index in found if index is not None), None)

    if not table.has_header and not chosen and len(table.names) == len(_PAIRS[0]):
        table.notes.append(f"{table.name} has no header; its two columns were taken as x and y.")
        return {"x": Column(0, None), "y": Column(1, None)}
    fixes_first = settings.reference or not chosen.keys().isdisjoint(_PAIRS[1])
    pair = next((pair for pair in _PAIRS[:: -1 if fixes_first else 1] if None not in map(find, pair)), None)
    if pair is None:
        raise table.lacks(
            "columns x and y, or latitude and longitude", "Name them with --column x=NAME --column y=NAME"
        )
    if pair == _PAIRS[1]:
        roles = [*pair, "series", *(["z"] if "z" in chosen else [])]
    else:
        axes = "xy" if find("z") is None else "xyz"
        roles = [*axes, *(f"aim_{axis}" for axis in axes if not settings.aim), "series", "distance"]
    found = {role: Column(index, parsed[index][1]) for role in roles if (index := find(role)) is not None}
    if found[pair[0]].position == found[pair[1]].position:
        raise ValueError(f"{pair[0]} and {pair[1]} must be different columns")
    return found
