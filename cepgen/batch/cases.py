"""From the cells of a file of cases to the solver's arguments, and to its answers."""

import math
import sys
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from cepgen._arrays import Array
from cepgen._errors import refusal
from cepgen.batch.columns import Columns
from cepgen.batch.headings import radians_per_unit
from cepgen.batch.roles import PAIRS, ROLES, TURNS, VERTICAL, rho_role
from cepgen.distributions import radial, spherical
from cepgen.files import Block

Mask = NDArray[np.bool_]
# A singular covariance may give |rho| a little over 1, by the rounding of its 15 digits in a spreadsheet.
_RHO_SLACK = 64 * sys.float_info.epsilon
_MOST_SKEW = 1e-4  # as a correlation: a filter in single precision is not quite symmetric
_HORIZONTAL = ("sigma_x", "sigma_y", "mean_x", "mean_y", "rho")
_IMPOSSIBLE = {  # of a cell that is in its own domain, by the first word of its role
    "cov": "is larger in size than the product of the sigmas, which no covariance is",
    "root": "has a square larger than the product of the sigmas, which no covariance is",
    "semi": "is larger than the semi-major axis",
}
_INDEFINITE = "and the row's other covariances form a matrix that is not positive semi-definite"


class Cases(NamedTuple):
    cells: dict[str, Array]  # by role, as they were read
    arguments: dict[str, Array]  # sigmas, means, correlations, p and radius; NaN in a bad row
    problems: dict[int, str]  # by row


def read_cases(block: Block, columns: Columns, keep_going: bool, passed: Mask) -> Cases:
    """The cases of a block, but for the rows `passed` over. A bad row is an error, unless all are listed."""
    roles = columns.roles
    cells = dict(zip(roles, block.numbers(list(roles.values()), lenient=keep_going), strict=True))
    faults = _bad_cells(block, roles, cells)
    arguments = dict(cells)
    with np.errstate(all="ignore"):
        if "semi_major" in roles:
            _on_ellipse_axes(block, roles, arguments)
            faults["semi_minor"] |= cells["semi_minor"] > cells["semi_major"]
        for role, impossible in _standardise(arguments).items():
            faults[role] |= impossible
        skew = {
            role: _is_skew(block, index, role, cells, arguments) for role, index in columns.mirrors.items()
        }
        bad: Mask = np.logical_or.reduce([*faults.values(), *skew.values()])
        indefinite = _indefinite(arguments) & ~bad

    problems = {}
    for row in np.flatnonzero((bad | indefinite) & ~passed)[: None if keep_going else 1].tolist():
        if indefinite[row]:
            role, problem = next(role for role in roles if role[-2:] in PAIRS[1:]), _INDEFINITE
        elif role := next((role for role in roles if faults[role][row]), ""):
            problem = _problem(role, cells[role][row])
        else:
            role = next(role for role in skew if skew[role][row])
            problem = f"differs from its mirror image in column {block.table.names[columns.mirrors[role]]!r}"
        problems[row] = block.describe(row, roles[role], problem)
        if not keep_going:
            remedy = "{keep_going:True} marks such rows and solves the rest"
            if role in VERTICAL or role.startswith("root"):  # the column may have been meant otherwise
                remedy += f", and {{columns:{role}=}} ignores the column"
            raise refusal(problems[row], remedy)
    if (unsolved := bad | indefinite | passed).any():
        arguments = {name: np.where(unsolved, np.nan, values) for name, values in arguments.items()}
    return Cases(cells, arguments, problems)


def _bad_cells(block: Block, roles: Mapping[str, int], cells: Mapping[str, Array]) -> dict[str, Mask]:
    """A row may leave its vertical cells empty, and may ask just one of the two questions."""
    faults = {role: ROLES[role].rejects(values) for role, values in cells.items()}
    for role, values in cells.items():
        missing = np.isnan(values)
        other = {"p": "radius", "radius": "p"}.get(role, "")
        if other in roles and missing.any():
            missing &= np.asarray(pc.not_equal(block.text(roles[role]), "")) | np.isnan(cells[other])
        faults[role] = faults[role] | (missing & (role not in VERTICAL))
    return faults


def _on_ellipse_axes(block: Block, roles: Mapping[str, int], arguments: dict[str, Array]) -> None:
    """Let x be the major axis, and turn the mean to match."""
    arguments["sigma_x"], arguments["sigma_y"] = arguments.pop("semi_major"), arguments.pop("semi_minor")
    for role in roles.keys() & TURNS:
        angle = arguments.pop(role) * radians_per_unit(block.table, roles[role])
        east, north = (np.sin(angle), np.cos(angle)) if role == "azimuth" else (np.cos(angle), np.sin(angle))
        x, y = arguments.get("mean_x", 0.0), arguments.get("mean_y", 0.0)
        arguments["mean_x"], arguments["mean_y"] = x * east + y * north, y * east - x * north


def _standardise(arguments: dict[str, Array]) -> dict[str, Mask]:
    """Turn variances to sigmas, and covariances to correlations. Returns where these cannot be, by role."""
    for axis in "xyz":
        if f"var_{axis}" in arguments:
            arguments[f"sigma_{axis}"] = np.sqrt(arguments.pop(f"var_{axis}"))
    impossible = {}
    for role in [role for role in arguments if role.startswith(("cov", "root"))]:
        value, pair = arguments.pop(role), role[-2:]
        first, second = (arguments[f"sigma_{axis}"] for axis in pair)
        rho = value / first / second if role.startswith("cov") else value / first * np.abs(value) / second
        rho[value == 0] = 0.0
        impossible[role] = np.abs(rho) > 1 + _RHO_SLACK
        arguments[rho_role(pair)] = np.clip(rho, -1, 1)
    return impossible


def _is_skew(
    block: Block, mirror: int, role: str, cells: Mapping[str, Array], arguments: Mapping[str, Array]
) -> Mask:
    """Where a full matrix is not symmetric. The copy may be left empty."""
    (copy,) = block.numbers([mirror], lenient=True)
    first, second = (arguments[f"sigma_{axis}"] for axis in role[-2:])
    return np.abs(copy - cells[role]) > _MOST_SKEW * first * second


def _correlations(arguments: Mapping[str, Array]) -> Array:
    matrices = np.ones((len(arguments["sigma_x"]), 3, 3))
    for pair, (i, j) in zip(PAIRS, ((0, 1), (0, 2), (1, 2)), strict=True):
        matrices[:, i, j] = matrices[:, j, i] = arguments.get(rho_role(pair), 0.0)
    return matrices


def _indefinite(arguments: Mapping[str, Array]) -> Mask:
    """Three correlations may each be possible, and not together."""
    if arguments.keys().isdisjoint(("rho_xz", "rho_yz")):
        return np.zeros(len(arguments["sigma_x"]), dtype=bool)
    a, b, c = (arguments.get(rho_role(pair), 0.0) for pair in PAIRS)
    doubtful: Mask = np.asarray(1 + 2 * a * b * c - a * a - b * b - c * c < _RHO_SLACK)
    matrices = _correlations({name: values[doubtful] for name, values in arguments.items()})
    doubtful[doubtful] = np.linalg.eigvalsh(matrices)[:, 0] < -4 * _RHO_SLACK
    return doubtful


def _problem(role: str, value: float) -> str:
    if math.isnan(value):
        return "is not a number"
    if not ROLES[role].rejects(np.array([value]))[0]:
        return _IMPOSSIBLE[role.partition("_")[0]]
    hint = f"; for {value:g}% write {value / 100:.15g}" if role == "p" and 1 < value <= 100 else ""
    return f"must be {ROLES[role].rule}{hint}"


class Question(NamedTuple):
    """A result to add: the radius at a given "p", or the probability within a given "radius"."""

    given: str
    value: float | None  # or else each row's own
    in_space: bool = False

    @property
    def name(self) -> str:
        at = self.given if self.value is None else repr(self.value + 0.0).removesuffix(".0")
        return f"{'radius' if self.given == 'p' else 'probability'}{'_3d' * self.in_space}_{at}"

    def answer(self, cases: Cases) -> Array:
        arguments = cases.arguments
        at = arguments[self.given] if self.value is None else self.value
        family = spherical if self.in_space else radial
        solve = family.ppf if self.given == "p" else family.cdf
        if not self.in_space:
            return np.asarray(
                solve(at, **{name: arguments[name] for name in _HORIZONTAL if name in arguments})
            )
        sigmas = np.column_stack([arguments[f"sigma_{axis}"] for axis in "xyz"])
        means = np.column_stack([arguments.get(f"mean_{axis}", 0 * sigmas[:, 0]) for axis in "xyz"])
        unit = np.ldexp(1.0, np.frexp(sigmas.max(axis=1))[1] - 1)  # or their squares could leave the doubles
        sigmas, means = sigmas / unit[:, None], means / unit[:, None]
        cov = _correlations(arguments) * sigmas[:, :, None] * sigmas[:, None, :]
        return np.asarray(solve(at, cov, means) * unit if self.given == "p" else solve(at / unit, cov, means))
