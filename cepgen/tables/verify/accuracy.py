"""The accuracy that releases state for each kind, which bounds how far two releases' tables may differ.

Every release so far states the figures below. One that must widen a figure has to keep the old one for the
tables of earlier releases. Axes, and columns that are not named, must keep their bits.
"""

import re
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cepgen._version import __version__

Columns: TypeAlias = Mapping[str, NDArray[Any]]

SOLVER = 1e-14  # relative; `verify --certify` proves it by default
_FAR_TAIL, _IN_FAR_TAIL = 1e-3, 4e-14  # there a result carries the rounding of a large exponent
_UNDERFLOW = np.finfo(float).smallest_normal

# Elder's sums are solved by the secant method, so a last bit can change the step at which it stops.
_HISTORICAL = {
    "cbn": 1e-11,  # the last step
    "series": 1e-9,  # what cancellation leaves
    "cbn_1986": 2.5e-4,  # he stopped within 1e-4 of the probability
    "series_1986": 2.5e-4,
}

_STANDARD_ERRORS = 4  # so two simulations may differ by 5.7 standard errors of their difference
_OF_A_STANDARD_ERROR = 2  # which is only roughly known at the outer quantiles of a short run
_SIMULATED_DECIMAL = 1e-7


def is_earlier(generator: str) -> bool:
    """Whether a manifest's `generator` names a release before this one."""
    theirs, ours = (
        re.match(r"cepgen (\d+)\.(\d+)(?:\.(\d+))?", text) for text in (generator, f"cepgen {__version__}")
    )
    return bool(theirs and ours and [*map(int, theirs.groups("0"))] < [*map(int, ours.groups("0"))])


def allowances(kind: str, table: Columns) -> dict[str, NDArray[np.float64]]:
    """How far each result of an earlier release may lie from that in this long table: the two errors' sum.

    A text may differ where its allowance is positive.
    """
    with np.errstate(invalid="ignore", over="ignore"):
        errors = STATED[kind](table)
        return {name: np.where(np.isfinite(error), 2 * error, 0.0) for name, error in errors.items()}


def _solved(*names: str) -> Callable[[Columns], Columns]:
    def errors(table: Columns) -> Columns:
        tail = np.minimum(abs(table["p"]), abs(1 - table["p"]))
        relative = np.where(tail < _FAR_TAIL, _IN_FAR_TAIL, SOLVER)
        return {name: relative * abs(table[name]) + _UNDERFLOW for name in names}

    return errors


def _probability(table: Columns) -> Columns:
    """The smaller tail is as good as its conditioning, which worsens with the bias."""
    p = table["p"]
    return {"p": (2e-12 + SOLVER * table["bias"]) * np.minimum(p, 1 - p) + np.spacing(p) + _UNDERFLOW}


def _elder(table: Columns) -> Columns:
    from cepgen.methods.best import ALGEBRAIC

    errors = {"exact": SOLVER * table["exact"]}
    for name in (name for name in table if f"re_{name}" in table):
        relative = _HISTORICAL.get(name, SOLVER)
        errors[name] = relative * abs(table[name])
        errors[f"re_{name}"] = (relative + SOLVER) * (1 + abs(table[f"re_{name}"]))
    best, second, *_ = np.sort(np.abs([table[f"re_{name}"] for name in ALGEBRAIC]), axis=0)
    return errors | {"best": (second - best <= 8 * SOLVER).astype(float)}  # a tie may fall either way


def _simulated(table: Columns) -> Columns:
    errors = {}
    for name in (name for name in table if f"{name}_se" in table):
        errors[name] = _STANDARD_ERRORS * table[f"{name}_se"] + _SIMULATED_DECIMAL
        errors[f"{name}_se"] = _OF_A_STANDARD_ERROR * table[f"{name}_se"] + _SIMULATED_DECIMAL
    return errors


# From a kind's long table, the absolute error that one release may have in each result.
STATED: dict[str, Callable[[Columns], Columns]] = {
    "k": _solved("k"),
    "offset": _solved("k"),
    "spherical": _solved("k"),
    "probability": _probability,
    "elder": _elder,
    "rsd": _solved("k", "mean", "std"),
    "vonmises": _solved("p"),
    "range": _simulated,
}
