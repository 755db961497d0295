"""Latitudes and longitudes as signed degrees, however they are written."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cepgen._arrays import Array
from cepgen._errors import refusal
from cepgen.files import Block, name_key
from cepgen.files.numbers import as_text, holds_any, is_text, matches, roughly
from cepgen.files.table import quoted
from cepgen.points import units
from cepgen.points.readers.model import Column
from cepgen.points.readers.vocabulary import words_of

RANGES = {"latitude": (-90, 90), "longitude": (-180, 360)}  # both conventions
_LETTERS = {"latitude": "NS", "longitude": "EW"}
_SIDES = {"N": "north", "S": "south", "E": "east", "W": "west"}
_NEGATIVE_WORDS = {"latitude": {"s", "south"}, "longitude": {"w", "west"}}
_POSITIVE_WORDS = {"n", "north", "e", "east"}
_NUMBER = "[0-9]+(?:[.,][0-9]+)?"
_DEGREE, _MINUTE, _SECOND = "(?:[°º˚*d]|deg)", "['′’´m]", "(?:[\"″”]|['′’´]{2})"
_SEXAGESIMAL = (
    rf"^(?P<sign>[-+]?) ?(?P<degrees>[0-9]{{1,3}})(?: ?{_DEGREE} ?|[ :-] ?)"
    rf"(?:(?P<whole>[0-9]{{1,2}})(?: ?{_MINUTE} ?|[ :-] ?)(?P<seconds>{_NUMBER}) ?(?:{_SECOND}|s)?"
    rf"|(?P<minutes>[0-9]{{1,2}}(?:[.,][0-9]+)?) ?{_MINUTE}?)$"
)
_SEMICIRCLES = 2**31 / 180
_SCALES = {1e7: "1e-7 degree", 1e6: "1e-6 degree", _SEMICIRCLES: "180 / 2**31 degree"}  # by counts per degree


def from_minutes(values: Array) -> Array:
    """NMEA's ddmm.mmmm as degrees, and NaN where the minutes are none."""
    degrees = np.floor(np.abs(values) / 100)
    minutes = np.abs(values) - 100 * degrees
    return np.where(minutes <= 60, np.copysign(degrees + minutes / 60, values), np.nan)


def from_seconds(values: Array) -> Array:
    """The same for ddmmss.ss."""
    rest, seconds = np.divmod(np.round(np.abs(values), 8), 100)
    degrees, minutes = np.divmod(rest, 100)
    return sexagesimal(np.copysign(degrees, values), minutes, seconds)


def sexagesimal(degrees: Array, minutes: Array, seconds: Array | float) -> Array:
    """The sign is that of the degrees, also of -0. Rounding may give 60, but more is NaN."""
    is_valid = (minutes >= 0) & (minutes <= 60) & (seconds >= 0) & (seconds <= 60)
    return np.where(is_valid, np.copysign(np.abs(degrees) + minutes / 60 + seconds / 3600, degrees), np.nan)


def read_degrees(
    block: Block, columns: Mapping[str, Column], roles: Sequence[str], near: Sequence[float] | None = None
) -> tuple[list[Array], bool]:
    """A latitude and a longitude, NaN where empty, and whether they were scaled integers.

    A position that is `near` them shows the scale.
    """
    table, indices = block.table, [columns[role].position for role in roles]
    cells, compound = list(block.columns), []
    for axis, index in zip(RANGES, indices, strict=True):
        cells[index], found = _without_marks(block, index, axis)
        compound.append(found)
    values = Block(table, cells, block.lines).numbers(indices)
    for place, role in enumerate(roles):
        block.require(~np.isinf(values[place]), indices[place], "is not finite")
        if columns[role].unit in units.LENGTHS:
            name = quoted(table.heading(indices[place]))
            raise refusal(f"{table.name}: column {name} is no angle", "name it as x or y with {columns}")
        values[place] = _with_parts(block, columns, role, values[place])
    is_radians = any(columns[role].unit not in (None, "deg") for role in roles)
    has_letters = is_text(block.columns[indices[0]]) and holds_any(
        as_text(block.columns[indices[0]][:100]), "NS"
    )
    has_sides = has_letters or all(f"{role} side" in columns for role in roles)
    values, are_scaled = (values, False) if is_radians else _decoded(block, indices, values, has_sides, near)
    for place, (axis, role) in enumerate(zip(RANGES, roles, strict=True)):
        angles = np.asarray(units.convert(values[place], columns[role].unit or "deg", "deg"))
        angles = np.where(np.isnan(compound[place]), angles, compound[place])
        values[place] = angles = _on_their_side(block, columns, role, axis, angles)
        low, high = RANGES[axis]
        problem = f"is not a {axis} in degrees ({low} to {high})"
        block.require(~((angles < low) | (angles > high)), indices[place], problem)
    return values, are_scaled


def _without_marks(block: Block, index: int, axis: str) -> tuple[pa.Array, Array]:
    """Cells such as "33.9° S" as "-33.9". Those with minutes are emptied, and come back as degrees."""
    cells, compound = block.columns[index], np.full(len(block), np.nan)
    if not is_text(cells) or not np.isnan(roughly(cells)).any():
        return cells, compound
    text = pc.replace_substring_regex(pc.replace_substring(block.text(index), "−", "-"), r"[\s\pZ]+", " ")
    if holds_any(text, "NSEWnsew"):
        text = _with_signs(text, axis)
    if holds_any(text, "\"'") or not pc.all(pc.string_is_ascii(text)).as_py():  # 59".98
        text = pc.replace_substring_regex(text, rf"({_SECOND}|['′])([.,][0-9]+)$", r"\2\1")
    has_minutes = matches(text, _SEXAGESIMAL)
    parts = pc.extract_regex(text.filter(has_minutes), _SEXAGESIMAL)
    degrees, whole, seconds, minutes = (
        np.nan_to_num(roughly(parts.field(name))) for name in ("degrees", "whole", "seconds", "minutes")
    )
    signs = np.where(matches(parts.field("sign"), "-"), -1.0, 1.0)
    compound[has_minutes] = sexagesimal(signs * degrees, whole + minutes, seconds)
    block.require(~(has_minutes & np.isnan(compound)), index, "has more than 60 minutes or seconds")
    text = pc.replace_substring_regex(text, rf"([0-9]) ?{_DEGREE}$", r"\1")
    return pc.if_else(has_minutes, "", text), compound


def _with_signs(text: pa.Array, axis: str) -> pa.Array:
    """A hemisphere before a number, after it, or in place of its degree sign, as a minus or nothing."""
    for letter, sign in zip(_LETTERS[axis], ("", "-"), strict=True):
        side = rf"(?i:{_SIDES[letter]}|{letter})"
        # A small s after a number may stand for seconds, but then an m has stood for minutes.
        forms = rf"{side} ?([0-9].*)|([0-9].*?) ?{letter}|([0-9][^m]*?) ?[(\[]?{side}[)\]]?"
        text = pc.replace_substring_regex(text, rf"^(?:{forms})$", rf"{sign}\1\2\3")
        text = pc.replace_substring_regex(text, rf"^([0-9]+) ?{letter} ?([0-9]+[ '′:.].*)$", rf"{sign}\1 \2")
    return text


def _with_parts(block: Block, columns: Mapping[str, Column], role: str, degrees: Array) -> Array:
    """Whole degrees, with the minutes and seconds that have columns of their own."""
    indices = [columns[part].position for part in (f"{role} min", f"{role} sec") if part in columns]
    if not indices:
        return degrees
    minutes, seconds, *_ = *block.numbers(indices), np.zeros(len(block))
    angles = sexagesimal(degrees, minutes, seconds)
    is_empty = np.isnan(degrees) | np.isnan(minutes) | np.isnan(seconds)
    block.require(is_empty | ~np.isnan(angles), indices[0], "or its seconds are not from 0 to 60")
    return angles


def _decoded(
    block: Block, indices: Sequence[int], values: list[Array], has_sides: bool, near: Sequence[float] | None
) -> tuple[list[Array], bool]:
    """Numbers that are all too large for degrees, as ddmm.mmmm or as scaled integers."""
    table, sizes = block.table, np.maximum(*map(np.abs, values))
    is_fix, heading = sizes > 0, table.heading(indices[0])
    if not is_fix.any():
        return values, False
    words, names = words_of(heading), " and ".join(quoted(table.names[index]) for index in indices)
    least = sizes[is_fix].min()
    is_large = least > 1e6 or (least > 360 and bool({"e6", "e7"} & set(words)))
    if is_large and not any((each[is_fix] % 1).any() for each in values):
        per_degree = _per_degree(heading, np.column_stack(values)[is_fix], near)
        if per_degree is None:
            cause = f"{table.name}: {names} may be integers of 1e-6 degree or of 1e-7"
            raise refusal(
                cause, "give {reference}, or end their names in e6 or e7", "end their names in e6 or e7"
            )
        table.notes.append(f"{table.name}: {names} were read as integers of {_SCALES[per_degree]}.")
        return [each / per_degree for each in values], True
    cells = block.columns[indices[0]]
    is_padded = (
        least <= 360 and is_text(cells) and matches(as_text(cells)[:1000], r"^\s*-?0[0-9]{3}[.,]").any()
    )
    forms: dict[str, Callable[[Array], Array]] = {}
    if "ddmmss" in name_key(heading):
        forms["ddmmss.ss" if least > 360 else "dd.mmss"] = lambda each: from_seconds(
            each * (1 if least > 360 else 1e4)
        )
    elif least > 360 or is_padded or "ddmm" in name_key(heading):
        forms["ddmm.mmmm"] = from_minutes
        if least > 18_000 and has_sides:  # which a grid's coordinates have not
            forms["ddmmss.ss"] = from_seconds
    for form, decode in forms.items():
        decoded = list(map(decode, values))
        if all((np.abs(each[is_fix]) <= high).all() for each, high in zip(decoded, (90, 180), strict=True)):
            parts = "degrees, minutes and seconds" if "ss" in form else "degrees and minutes"
            sides = "" if has_sides else ", and as north and east unless they are signed"
            table.notes.append(f"{table.name}: {names} were read as {parts}, {form}{sides}.")
            return decoded, False
    return values, False


def _per_degree(heading: str, counts: Array, near: Sequence[float] | None) -> float | None:
    words = words_of(heading)
    if "semicircles" in words or name_key(heading) == "positionlat":  # Garmin's
        return _SEMICIRCLES
    if {"e6", "e7"} & set(words):
        return 1e6 if "e6" in words else 1e7
    if near is not None:
        return min(
            _SCALES,
            key=lambda scale: np.abs(np.median(np.abs(counts), axis=0) / scale - np.abs(near[:2])).max(),
        )
    return 1e7 if (np.abs(counts) > (90e6, 180e6)).any() else None


def _on_their_side(block: Block, columns: Mapping[str, Column], role: str, axis: str, angles: Array) -> Array:
    """Signed as a column of hemispheres says, or a name such as "Longitude (W)"."""
    if side := columns.get(f"{role} side"):
        cells = block.text(side.position)
        plus, minus = (matches(cells, f"(?i)^{letter}(?:orth|outh|ast|est)?$") for letter in _LETTERS[axis])
        is_known = minus | (plus & ~(angles < 0)) | np.isnan(angles) | (angles == 0)
        block.require(is_known, side.position, f"is not the hemisphere of this {axis}")
        return np.where(minus, -np.abs(angles), angles)
    heading = block.table.heading(columns[role].position)
    words = set(words_of(heading))
    if not words & _NEGATIVE_WORDS[axis] or words & _POSITIVE_WORDS or "-" in heading or "negative" in words:
        return angles
    block.table.notes.append(
        f"{block.table.name}: column {quoted(heading)} was taken to be {_LETTERS[axis][1]}."
    )
    return angles if (angles <= 0)[~np.isnan(angles)].all() else -angles
