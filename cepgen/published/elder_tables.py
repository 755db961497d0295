"""The two tables of CEPs in Elder's thesis, recomputed in the way that they were made.

The thesis gives neither way. Both were found by trial, and the evidence for them is that they give the print.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from cepgen._arrays import Array
from cepgen.distributions import radial
from cepgen.methods import load_method
from cepgen.methods._protocol import Formula
from cepgen.methods.cases import Cases
from cepgen.methods.elder import cartesian_sum, secant
from cepgen.methods.rand import ELDER_LINE
from cepgen.published import elder_series
from cepgen.published.cells import Cell, Replay, Rows, numbers

_PRINT = 0.0075  # half a unit of the last digit, and a little for his 6-byte reals
_TRUE = 5e-4  # relative: an "exact" cell that is this near to the true CEP counts as right

# Table D-2 is not iterated as his listing is. Each cell is one secant step, through a start and 10 beyond.
_STEP = 10.0
_LAST_FROM_WILSON_HILFERTY = 96  # later cases start from chi-square
_LAST_WITH_FINER_SUMS = 72  # up to here the series stops at terms of 1e-5, and later at the listing's 1e-4
_ROUND_STARTS = {90: 1100, 91: 930, 92: 900, 93: 830, 94: 750, 95: 720, 96: 750}  # of the series only
_CBN_ROOT, _SERIES_ROOT = 89, 119  # the two cells that are roots after all
_NOT_REPLAYED = (73, 89, 109, 120)

# Table 2-2 omits its sigmas. They make RAND's centred CEP this long, and the bias is in the same unit.
_CENTRED_CEP = 737.0
_LOST_DIGIT = 0.0006  # its RAND cubic has 0.478 for 0.4786
_SLIPPED, _SLIP = 14, 1.0  # in both means, for all columns but RAND's; that row's last two are also swapped
_TOLERANCES = {"rand": _PRINT, "cbn_40": 0.03, "cbn_400": 0.03, "chi_square": 0.12, "exact": 0.01}


def table_d2(rows: Rows) -> Iterator[Cell]:
    """The column `exact` is held against the true CEP, and replayed; the others against his methods."""
    sigma_x, unit, mean = (numbers(rows, name) for name in ("sigma_x", "sigma_y", "mean_x"))
    cases, number = _diagonal(sigma_x / unit, mean / unit), numbers(rows, "case")
    methods = {"chi_square": "chi_square_1986", "wilson_hilferty": "wilson_hilferty", "rand": "rand"}
    radii = {column: _median(method, cases) for column, method in methods.items()}
    starts = np.where(number <= _LAST_FROM_WILSON_HILFERTY, radii["wilson_hilferty"], radii["chi_square"])
    radii["cbn"] = _one_step(cartesian_sum(40), cases, starts, _STEP / unit)
    radii["exact"] = radial.ppf(0.5, *cases.sigmas, *cases.means)

    for i, row in enumerate(rows):
        replays = _replays(row, cases[[i]], starts[[i]], unit[i])
        for column, values in radii.items():
            value = float(unit[i] * values[i])
            tolerance = _TRUE * value if column == "exact" else _PRINT
            replay = Replay(unit[i].item() * replays[column].item(), _PRINT) if column in replays else None
            yield _cell(row, column, value, tolerance, replay)


def _replays(row: dict[str, str], case: Cases, start: Array, unit: float) -> dict[str, Array]:
    number, replays = int(row["case"]), {}
    series = partial(elder_series.probability, 1e-5 if number <= _LAST_WITH_FINER_SUMS else 1e-4)
    if number == _CBN_ROOT:
        replays["cbn"] = _root(cartesian_sum(40), case)
    if number in _ROUND_STARTS:
        start = np.array([_ROUND_STARTS[number] / unit])
    if number == _SERIES_ROOT:
        replays["exact"] = _root(series, case)
    elif row["exact"] and number not in _NOT_REPLAYED:
        replays["exact"] = _one_step(series, case, start, _STEP / unit)
    return replays


def table_2_2(rows: Rows) -> Iterator[Cell]:
    """Results that Elder quotes from Jones, whose CBN is the same Cartesian sum, iterated to its root."""
    ellipticity, bias = numbers(rows, "ellipticity"), numbers(rows, "bias")
    unit = _CENTRED_CEP / (ELDER_LINE[0] * ellipticity + ELDER_LINE[1])
    mean = bias * _CENTRED_CEP * math.sqrt(0.5)
    rand = unit * _median("rand", _diagonal(ellipticity, mean / unit))
    rand -= _LOST_DIGIT * _CENTRED_CEP * bias * bias
    right = _columns_2_2(ellipticity, mean, unit)

    for i, row in enumerate(rows):
        slipped, sources = {}, {"chi_square": "exact", "exact": "chi_square"}
        if int(row["case"]) == _SLIPPED:
            slipped = _columns_2_2(ellipticity[[i]], mean[[i]] + _SLIP, unit[[i]])
        for column, values in ({"rand": rand} | right).items():
            source = sources.get(column, column)
            replay = Replay(slipped[source].item(), _TOLERANCES[source]) if source in slipped else None
            yield _cell(row, column, float(values[i]), _TOLERANCES[column], replay)


def _columns_2_2(ellipticity: Array, mean: Array, unit: Array) -> dict[str, Array]:
    cases = _diagonal(ellipticity, mean / unit)
    return {
        "cbn_40": unit * _root(cartesian_sum(40), cases),
        "cbn_400": unit * _root(cartesian_sum(400), cases),
        "chi_square": unit * _median("chi_square", cases),
        "exact": unit * radial.ppf(0.5, *cases.sigmas, *cases.means),
    }


def _cell(row: dict[str, str], column: str, value: float, tolerance: float, replay: Replay | None) -> Cell:
    return Cell(f"case={row['case']} {column}", row["case"], column, row[column], value, tolerance, replay)


def _diagonal(ellipticity: Array, mean: Array) -> Cases:
    return Cases(np.array([ellipticity, np.ones_like(ellipticity)]), np.array([mean, mean]))


def _median(method: str, cases: Cases) -> Array:
    return load_method(method).radius(cases, np.full_like(cases.bias, 0.5))


def _root(probability: Formula, cases: Cases) -> Array:
    return secant(probability, load_method("chi_square").radius, cases, np.full_like(cases.bias, 0.5))


def _one_step(probability: Formula, cases: Cases, start: Array, step: Array | float) -> Array:
    first, second = probability(cases, start), probability(cases, start + step)
    return start + step * (0.5 - first) / (second - first)
