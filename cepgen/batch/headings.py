"""The units in the header of a file of cases. Lengths are not converted, so theirs must agree."""

import math
import re
from collections.abc import Mapping

from cepgen.batch.roles import SEMI_AXES, TURNS, is_length, is_spread
from cepgen.files import Table, name_key

_FULL_TURN = {
    "": 360,
    "deg": 360,
    "degree": 360,
    "rad": math.tau,
    "radian": math.tau,
    "gon": 400,
    "grad": 400,
}
_ONE_SIGMA = ("1σ", "1sigma", "1sd")
_SCALED = r"(?i)[2-9]\s*[-_]?(?:σ|sigma|sd|drms)|\bk\s*=\s*(?:[2-9]|1\.0*[1-9])|(?<![0-9.])9[059](?![0-9])"
# One sigma holds 68% on a line, but the ellipse of one sigma holds 39%.
_PERCENTAGE = re.compile(r"([0-9]+)(?:[.,][0-9]+)?\s*%")


def radians_per_unit(table: Table, index: int) -> float:
    if (turn := _FULL_TURN.get(name_key(table.unit(index)).removesuffix("s"))) is None:
        raise ValueError(f"{table.name}: column {table.heading(index)!r} must be in degrees, radians or gon")
    return math.tau / turn


def _is_scaled(table: Table, role: str, index: int) -> bool:
    """Whether a spread is marked as another multiple than one standard deviation."""
    text, held = (table.heading(index), "39") if role in SEMI_AXES else (table.unit(index), "68")
    return bool(re.search(_SCALED, text)) or any(each != held for each in _PERCENTAGE.findall(text))


def _length_unit(table: Table, index: int) -> str:
    unit = name_key(table.unit(index))
    return "" if unit in _ONE_SIGMA else unit.removesuffix("2")


def check_units(table: Table, roles: Mapping[str, int]) -> None:
    by_unit = {}
    for role, index in roles.items():
        name = table.heading(index)
        if is_spread(role) and _is_scaled(table, role, index):
            raise ValueError(f"{table.name}: column {name!r} must be for one standard deviation")
        if role in TURNS:
            radians_per_unit(table, index)
        if is_length(role) and (unit := _length_unit(table, index)):
            by_unit[unit] = name
        elif "%" in name:
            raise ValueError(f"{table.name}: column {name!r} must hold fractions, not percentages")
    if len(by_unit) > 1:
        first, second, *_ = by_unit.values()
        raise ValueError(f"{table.name}: columns {first!r} and {second!r} must be in one unit")
