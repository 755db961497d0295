"""From a table's columns to the solver's arguments."""

import math
import sys
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cepgen._arrays import CORRELATION, FINITE, NON_NEGATIVE, PROBABILITY, Array, Domain
from cepgen.distributions import radial
from cepgen.tables.tabular import Block, Table, name_key, split_unit


class Role(NamedTuple):
    names: str  # as `name_key` gives them
    domain: Domain
    is_length: bool = True  # or a length squared


def _per_axis(role: str, names: str, domain: Domain) -> dict[str, Role]:
    return {f"{role}_{axis}": Role(names.replace("#", axis), domain) for axis in "xy"}


ROLES = {
    **_per_axis("sigma", "sigma# sig# σ# s# sd# std# stdev# stddev# #sigma #sd #std", NON_NEGATIVE),
    **_per_axis("var", "var# variance# var## cov## c## #var #variance", NON_NEGATIVE),
    **_per_axis("mean", "mean# mu# μ# bias# offset# #mean #bias #offset", FINITE),
    "rho": Role("rho rhoxy ρ corr corrxy correlation", CORRELATION, is_length=False),
    "cov_xy": Role("covxy cov covariance covariancexy covyx cxy", FINITE),
    "p": Role("p prob probability", PROBABILITY, is_length=False),
    "radius": Role("radius", NON_NEGATIVE),
}
_ALTERNATIVES = (("sigma_x", "var_x"), ("sigma_y", "var_y"), ("rho", "cov_xy"))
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
            raise ValueError(
                f"{table.name} gives both {first} and {second}; say which counts, as in "
                f"--column {first}={table.names[roles[first]]!r}"
            )
    if not all(roles.keys() & pair for pair in _ALTERNATIVES[:2]):
        raise table.lacks(
            "columns sigma_x and sigma_y, or var_x and var_y",
            "Name them with --column sigma_x=NAME and so on",
        )
    _check_units(table, roles)
    return roles


def _check_units(table: Table, roles: Mapping[str, int]) -> None:
    """Nothing is converted, so units in the header must agree."""
    by_unit = {}
    for role, index in roles.items():
        name = table.names[index]
        unit = name_key(split_unit(name)[1]).removesuffix("2")
        if ROLES[role].is_length and unit:
            by_unit[unit] = name
        elif "%" in name:
            raise ValueError(f"{table.name}: column {name!r} must hold fractions, not percentages")
    if len(by_unit) > 1:
        first, second, *_ = by_unit.values()
        raise ValueError(f"{table.name}: columns {first!r} and {second!r} must be in one unit")


class Cases(NamedTuple):
    cells: dict[str, Array]  # by role, as they were read
    arguments: dict[str, Array]  # by the solver's names; NaN in a bad row
    problems: dict[int, str]  # by row


def read_cases(block: Block, roles: Mapping[str, int], keep_going: bool) -> Cases:
    """The cases of a block. The first bad row is an error, unless all are to be listed."""
    cells = dict(zip(roles, block.numbers(list(roles.values()), lenient=keep_going), strict=True))
    faults = {role: np.isnan(values) | ROLES[role].domain.rejects(values) for role, values in cells.items()}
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
    for row in np.flatnonzero(bad)[: None if keep_going else 1].tolist():
        role = next(role for role in roles if faults[role][row])
        problems[row] = block.describe(row, roles[role], _problem(role, cells[role][row]))
        if not keep_going:
            raise ValueError(f"{problems[row]} (--keep-going marks such rows and solves the rest)")
    if problems:
        arguments = {name: np.where(bad, np.nan, values) for name, values in arguments.items()}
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
