"""The columns that go with the coordinates: series, distance, time, quality, hemispheres and so on."""

import re
from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from cepgen.files import Table, name_key
from cepgen.files.numbers import Notation, is_text, looks_measured, matches
from cepgen.points.readers.candidates import Sample
from cepgen.points.readers.formats import Format, bare_key
from cepgen.points.readers.model import Column, Settings, not_used
from cepgen.points.readers.times import elapsed
from cepgen.points.readers.vocabulary import GLOBE, meaning_of, words_of

# Each role's names, in ranks: a later rank counts only if no column has a name of an earlier one.
NAMES = {
    "series": ("series", "group", "string"),
    "distance": ("distance dist",),
    "unit": ("pointunit", "unit units"),
    "distance_unit": ("distanceunit",),
    "tags": ("tags",),
    "provider": ("provider",),
    "time": (
        "time datetime timestamp utc utctime timeutc gpst gpstime unixtime unixtimemillis utctimemillis "
        "utctimeinms timems timeus timeusec timeutcusec millis millissincegpsepoch seconds second sec t tow",
    ),
    "quality": (
        "quality q fixquality gpsquality gpsqual qual solutionstatus solution postype carrsoln fixtype "
        "gpsfixtype fixstatus fix gpsfix fieldstatusstatus statusstatus status fixmode mode",
    ),
}
_HINTS = ("time", "quality")  # of several such columns the first name counts, as no number depends on it
_OF_PLANE = ("unit", "tags", "distance", "distance_unit")
_HEMISPHERES = {"latitude": "n|s|north|south", "longitude": "e|w|east|west"}
_NAMES_A_HEMISPHERE = re.compile("hemi|^(ns|ew|northsouth|eastwest)(ind.*)?$|^(gps)?(lat|lon)")
_COUNTS_ROWS = re.compile("|id|no|nr|num|number|n|index|row|shot|point|trial|sample|run|date|unnamed0")


def of_format(table: Table, source: Format, role: str) -> int | None:
    found = (table.find(name) for name in source.columns.get(role, ()))
    return next((index for index in found if index is not None), None)


def find(
    sample: Sample, source: Format, settings: Settings, coordinates: Mapping[str, int], on_globe: bool
) -> dict[str, Column]:
    table, keys = sample.table, list(map(bare_key, sample.table.names))
    chosen = {role: table.column(name) for role, name in settings.columns.items() if name}
    taken = {*chosen.values(), *coordinates.values()}
    free = [index for index in range(len(keys)) if index not in taken]

    def one(role: str) -> int | None:
        if role in settings.columns:
            return chosen.get(role)
        if (index := of_format(table, source, role)) is not None:
            return index
        if role in _HINTS:
            named = [index for key in NAMES[role][0].split() for index in free if keys[index] == key]
            if role == "time":  # one whose unit can be told comes first
                named.sort(key=lambda index: not _tells_time(sample, index))
            return None if source.is_target else next(iter(named), None)
        ranked = (table.only(index for index in free if keys[index] in rank.split()) for rank in NAMES[role])
        return next((index for index in ranked if index is not None), None)

    idle = dict.fromkeys(_OF_PLANE, "holds position fixes") if on_globe else {}
    if settings.distance is not None:
        idle |= dict.fromkeys(("distance", "distance_unit"), "was given one distance")
    table.notes += [
        not_used(table.name, f"columns:{role}=NAME", idle[role]) for role in idle if role in chosen
    ]
    found = {role: index for role in NAMES if role not in idle and (index := one(role)) is not None}
    for role, index in coordinates.items():
        if (axis := role.removeprefix("true_")) in GLOBE:
            found |= _parts_of_angle(sample, role, axis, index, free)
    return {role: Column(index, table.unit(index)) for role, index in found.items()}


def _tells_time(sample: Sample, index: int) -> bool:
    return elapsed(sample.first_rows.columns[index], sample.table.heading(index)) is not None


def _parts_of_angle(sample: Sample, role: str, axis: str, index: int, free: list[int]) -> dict[str, int]:
    """The columns with the minutes, seconds and hemisphere of the degrees in column `index`."""
    names, parts, last = sample.table.names, {}, index
    for part in ("min", "sec"):
        if last + 1 in free and _is_part(sample, last + 1, part):
            last = parts[f"{role} {part}"] = last + 1
    if parts and (np.nan_to_num(sample.values([index]), posinf=0, neginf=0) % 1).any():
        parts, last = {}, index
    sides = {each: [at for at in free if _has_sides(sample, at, each)] for each in GLOBE}
    named = [at for at in sides[axis] if _NAMES_A_HEMISPHERE.search(name_key(names[at]))]
    elsewhere = named + sides[axis] * all(len(each) == 1 for each in sides.values())
    found = [at for at in (last + 1, index - 1) if at in sides[axis]] + elsewhere * (role == axis)
    return parts | {f"{role} side": at for at in found[:1]}


def _has_sides(sample: Sample, index: int, axis: str) -> bool:
    cells = sample.block.columns[index]
    if not (is_text(cells) or pa.types.is_dictionary(cells.type)):
        return False
    cells = sample.block.text(index)
    return bool(matches(cells, f"(?i)^(?:{_HEMISPHERES[axis]})$").sum() > matches(cells, ".").sum() / 2)


def _is_part(sample: Sample, index: int, part: str) -> bool:
    """Whether a column has minutes or seconds: by its name, or under a heading merged with the degrees'."""
    name, word = sample.table.names[index], {"min": "minutes", "sec": "seconds"}[part]
    if any(each.endswith((part, f"{part}s", word)) for each in words_of(name)):
        return True
    if not re.fullmatch(rf"|unnamed[0-9]+|((lat|lon).*)?{part[0]}", name_key(name)):
        return False
    values = sample.values([index])
    return bool((values >= 0).any() and not ((values < 0) | (values > 60)).any())


def could_be_coordinate(sample: Sample, index: int) -> bool:
    """Whether a column has numbers, and neither describes the rows nor counts them."""
    name = sample.table.names[index]
    if not Notation.reads(sample.block.columns[index].type):
        return False
    if not any(map(looks_measured, sample.block.text(index).to_pylist())):
        return False
    if len(sample.table.names) == 1 or (meaning_of(name) and bare_key(name) != "n"):
        return True
    return not (
        _COUNTS_ROWS.fullmatch(bare_key(name))
        or any(bare_key(name) in rank.split() for ranks in NAMES.values() for rank in ranks)
    )
