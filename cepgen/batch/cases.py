"""From a table's columns to the solver's arguments."""

import math
import re
import sys
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from cepgen._arrays import CORRELATION, FINITE, NON_NEGATIVE, PROBABILITY, Array, Domain
from cepgen._errors import Advice, refusal
from cepgen.distributions import radial
from cepgen.files import Block, Table, name_key, split_unit


class Role(NamedTuple):
    names: str  # as `name_key` gives them
    domain: Domain
    is_length: bool = True  # or a length squared


def _per_axis(role: str, names: str, domain: Domain) -> dict[str, Role]:
    return {
        f"{role}_{axis}": Role(f"{names.replace('#', axis)} {names.replace('#', compass)}", domain)
        for axis, compass in (("x", "east"), ("y", "north"))
    }


ROLES = {
    **_per_axis("sigma", "sigma# sig# σ# s# sd# std# stdev# stddev# #sigma #sd #std", NON_NEGATIVE),
    **_per_axis("var", "var# variance# var## cov## c## #var #variance", NON_NEGATIVE),
    **_per_axis("mean", "mean# mu# μ# bias# offset# #mean #bias #offset", FINITE),
    "rho": Role("rho rhoxy ρ corr corrxy correlation", CORRELATION, is_length=False),
    "cov_xy": Role("covxy cov covariance covariancexy covyx cxy varxy coven coveastnorth", FINITE),
    "p": Role("p prob probability", PROBABILITY, is_length=False),
    "radius": Role("radius", NON_NEGATIVE),
}
_ALTERNATIVES = (("sigma_x", "var_x"), ("sigma_y", "var_y"), ("rho", "cov_xy"))
_LOOKALIKES = {  # parts of names that are too loose to be taken for the roles, but too close to pass over
    (
        "mean_x",
        "mean_y",
    ): "^(?:mean|mu|μ|bias|offset|m)[xyen](?:rr|rror)?$|^[xyen](?:mean|bias|offset|0$)|^(?:bias|offset)$",
    (
        "rho",
        "cov_xy",
    ): "^(?:rho|corr|cov)(?:[xyen]{2}|coef.*)|^(?:s|sig|sigma|σ|sd|std|r|p|v)(?:xy|en|ne)$|^r$",
}
_THIRD_AXIS = "(?:sigma|sig|σ|sd|std|var|variance)(?:z|u|up)"
# A singular covariance may give |rho| a little over 1, by the rounding of its 15 digits in a spreadsheet.
_RHO_SLACK = 64 * sys.float_info.epsilon


def _key(name: str) -> str:
    return name_key(split_unit(name)[0])


def check_roles(chosen: Mapping[str, str]) -> Mapping[str, str]:
    for role in chosen:
        if role not in ROLES:
            raise ValueError(f"a column's role must be one of {', '.join(ROLES)}, not {role!r}")
    return chosen


def is_header(names: Sequence[str], chosen: Mapping[str, str]) -> bool:
    """Whether a row names a spread for both axes."""
    keys = set(map(_key, names))

    def has(role: str) -> bool:
        if chosen.get(role):
            return not chosen[role].isdecimal() and _key(chosen[role]) in keys
        return not keys.isdisjoint(ROLES[role].names.split())

    return all(any(map(has, pair)) for pair in _ALTERNATIVES[:2])


def find_columns(table: Table, chosen: Mapping[str, str]) -> dict[str, int]:
    """The columns by role. One that the user names takes the place of its alternative; "" names none."""
    named = {role: table.column(name) for role, name in chosen.items() if name}
    settled = {*chosen, *(role for pair in _ALTERNATIVES if named.keys() & pair for role in pair)}
    free = {index: _key(name) for index, name in enumerate(table.names) if index not in named.values()}
    roles = {}
    for role, (names, *_) in ROLES.items():
        fitting = (index for index, key in free.items() if key in names.split())
        if (index := named.get(role) if role in settled else table.only(fitting)) is not None:
            roles[role] = index
    for first, second in _ALTERNATIVES:
        if first in roles and second in roles:
            cause = f"{table.name} gives both {first} and {second}"
            raise refusal(cause, f"say which counts, as in {{columns:{first}=NAME}}")
    if not all(roles.keys() & pair for pair in _ALTERNATIVES[:2]):
        raise table.lacks(
            "columns sigma_x and sigma_y, or var_x and var_y",
            "name them with {columns:sigma_x=NAME} and so on",
        )
    _check_units(table, roles)
    _note_unread(
        table, {index: key for index, key in free.items() if index not in roles.values()}, {*roles, *chosen}
    )
    return roles


def _note_unread(table: Table, unread: Mapping[int, str], settled: set[str]) -> None:
    """A column that was meant to count, and does not, would make every result wrong."""
    for index, key in unread.items():
        start = f"{table.name}: column {table.names[index]!r} was not read"
        for pair, pattern in _LOOKALIKES.items():
            if settled.isdisjoint(pair) and re.search(pattern, key):
                table.notes.append(Advice(start, f"if it is {' or '.join(pair)}, say so with {{columns}}."))
        if re.fullmatch(_THIRD_AXIS, key):
            table.notes.append(f"{start}; the results are for x and y alone.")


def _check_units(table: Table, roles: Mapping[str, int]) -> None:
    """Nothing is converted, so units in the header must agree."""
    by_unit = {}
    for role, index in roles.items():
        name, unit = table.heading(index), name_key(table.unit(index))
        if role.startswith(("sigma", "var")) and re.fullmatch("[2-9](?:σ|sigma|sd)|9[059]", unit):
            raise ValueError(f"{table.name}: column {name!r} must be for one standard deviation")
        if ROLES[role].is_length and unit not in ("", "1σ", "1sigma", "1sd"):
            by_unit[unit.removesuffix("2")] = name
        elif "%" in name:
            raise ValueError(f"{table.name}: column {name!r} must hold fractions, not percentages")
    if len(by_unit) > 1:
        first, second, *_ = by_unit.values()
        raise ValueError(f"{table.name}: columns {first!r} and {second!r} must be in one unit")


class Cases(NamedTuple):
    cells: dict[str, Array]  # by role, as they were read
    arguments: dict[str, Array]  # by the solver's names; NaN in a bad row
    problems: dict[int, str]  # by row


def read_cases(block: Block, roles: Mapping[str, int], keep_going: bool, passed: NDArray[np.bool_]) -> Cases:
    """The cases of a block, but for the rows `passed` over. A bad row is an error, unless all are listed."""
    cells = dict(zip(roles, block.numbers(list(roles.values()), lenient=keep_going), strict=True))
    faults = {role: np.isnan(values) | ROLES[role].domain.rejects(values) for role, values in cells.items()}
    if "p" in roles and "radius" in roles:  # a row may ask one of the two questions
        for role, other in (("p", "radius"), ("radius", "p")):
            if faults[role].any():
                faults[role] &= np.asarray(pc.not_equal(block.text(roles[role]), "")) | np.isnan(cells[other])
    arguments = dict(cells)
    with np.errstate(all="ignore"):
        for axis in "xy":
            if f"var_{axis}" in arguments:
                arguments[f"sigma_{axis}"] = np.sqrt(arguments.pop(f"var_{axis}"))
        if "cov_xy" in arguments:
            covariance = arguments.pop("cov_xy")
            rho = np.where(covariance == 0, 0.0, covariance / arguments["sigma_x"] / arguments["sigma_y"])
            faults["cov_xy"] |= np.abs(rho) > 1 + _RHO_SLACK
            arguments["rho"] = np.clip(rho, -1, 1)

    bad: NDArray[np.bool_] = np.logical_or.reduce(list(faults.values()))
    problems = {}
    for row in np.flatnonzero(bad & ~passed)[: None if keep_going else 1].tolist():
        role = next(role for role in roles if faults[role][row])
        problems[row] = block.describe(row, roles[role], _problem(role, cells[role][row]))
        if not keep_going:
            raise refusal(problems[row], "{keep_going:True} marks such rows and solves the rest")
    if (unsolved := bad | passed).any():
        arguments = {name: np.where(unsolved, np.nan, values) for name, values in arguments.items()}
    return Cases(cells, arguments, problems)


def _problem(role: str, value: float) -> str:
    if math.isnan(value):
        return "is not a number"
    if role == "cov_xy" and math.isfinite(value):
        return "is larger in size than the product of the sigmas, which no covariance is"
    hint = f"; for {value:g}% write {value / 100:.15g}" if role == "p" and 1 < value <= 100 else ""
    return f"must be {ROLES[role].domain.rule}{hint}"


class Question(NamedTuple):
    """A result to add: the radius at a given "p", or the probability within a given "radius"."""

    given: str
    value: float | None  # or else each row's own

    @property
    def name(self) -> str:
        at = self.given if self.value is None else repr(self.value + 0.0).removesuffix(".0")
        return f"{'radius' if self.given == 'p' else 'probability'}_{at}"

    def answer(self, cases: Cases) -> Array:
        solve = radial.ppf if self.given == "p" else radial.cdf
        shape = {name: values for name, values in cases.arguments.items() if name not in ("p", "radius")}
        return np.asarray(solve(cases.arguments[self.given] if self.value is None else self.value, **shape))
