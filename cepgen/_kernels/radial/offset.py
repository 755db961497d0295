"""Send each 2-D radial error to the cheapest route that suits it, judged at its radius or a rough one:

- `mixture`, for the bulk of an error that is neither thin nor distant;
- `chords`, for one that is either;
- `rim`, for the rest of the upper tail.

Each route is its own kernel, so it is compiled only when it is needed. A case that none suits is left NaN.
"""

import numpy as np

from cepgen._kernels.radial import axes, chords, mixture, pearson, ranking, rim
from cepgen._kernels.radial.axes import Axis
from cepgen._kernels.radial.ranking import RANKS
from cepgen._kernels.radial.tails import asked, smaller_tail
from cepgen._kernels.runtime.jit import inline, kernel
from cepgen._kernels.runtime.lanes import WIDTH, Lanes, Vector, count, gather, load, splat, store, where
from cepgen._kernels.special.elementary import NAN, binade
from cepgen._kernels.special.roots import rough_normal_isf
from cepgen._kernels.tasks import ISF, PDF, PPF

# Cases that are sorted together: enough to spread the cost of Python, and few enough for the cache. Rows of
# 8192 would compete for the same sets of it.
_BLOCK = 8208
_GIVEN, _RADIUS, _UNIT, _B, _MB, _A, _MA, _RANK, _ORDER = _ROWS = range(9)

_SHARE = 0.25  # of the keys, for each route
_MIXTURE, _CHORDS, _RIM, _NO_ROUTE = 0.0, _SHARE, 2 * _SHARE, 1.0
_SHORT_SERIES = 0.45  # the mixture's cost up to which the chords are no cheaper


@inline
def _key(task: int, r: Lanes, wide: Axis, narrow: Axis) -> Lanes:
    """The route for a radius, plus a fraction that rises with its cost there."""
    cost = mixture.cost(r, wide, narrow)
    bulk = cost < 1.0
    high = bulk & pearson.is_high(r, wide, narrow)
    if count(high):
        bulk &= ~high | pearson.density_exceeds(mixture.least_density(r, wide, narrow), r, wide, narrow)
    key, unsettled = where(bulk, _MIXTURE + _SHARE * cost, _NO_ROUTE), ~(bulk & (cost < _SHORT_SERIES))
    if count(unsettled):
        cost = chords.cost(r, wide, narrow)
        key = where(unsettled & (cost < 1.0), _CHORDS + _SHARE * cost, key)
        unsettled &= ~(bulk | (cost < 1.0))
    if count(unsettled):
        cost = rim.cost(r, wide, narrow, task >= PPF)
        key = where(unsettled & (cost < 1.0), _RIM + _SHARE * cost, key)
    return key


@kernel
def _pose(
    task: int, values: Vector, sx: Vector, sy: Vector, mx: Vector, my: Vector, rho: Vector, rows: Vector
) -> tuple[int, int, int]:
    """Fill `rows` with the cases and their order by route and cost. Returns where each route ends in it.

    Each case is on its principal axes, with positive means, in a power of two near its wide sigma.
    """
    z = splat(NAN)
    for i in range(0, rows.shape[1], WIDTH):
        (b, mb), (a, ma) = axes.principal(load(sx, i), load(sy, i), load(mx, i), load(my, i), load(rho, i))
        value, unit = load(values, i), binade(b)
        scale = 1.0 / unit
        wide, narrow = (b * scale, abs(mb) * scale), (a * scale, abs(ma) * scale)
        r = value * scale
        if task >= PPF:
            tail, upper = smaller_tail(task, value)
            z = rough_normal_isf(tail) if i < values.size else z  # one probability may serve every case
            r = pearson.radius(tail, z, upper, wide, narrow)
        key = _key(task, r, wide, narrow)
        rank = ranking.rank(key, key < _NO_ROUTE)
        for row, lanes in enumerate((value, r, unit, wide[0], wide[1], narrow[0], narrow[1], rank)):
            store(rows[row], i, lanes)
    ends = ranking.arrange(rows[_RANK], rows[_ORDER])
    return ends[int(_CHORDS * RANKS) - 1], ends[int(_RIM * RANKS) - 1], ends[RANKS]


@inline
def _take(rows: Vector, case: Lanes) -> tuple[Lanes, Lanes, Lanes, Axis, Axis]:
    wide = gather(rows[_B], case), gather(rows[_MB], case)
    narrow = gather(rows[_A], case), gather(rows[_MA], case)
    return gather(rows[_GIVEN], case), gather(rows[_RADIUS], case), gather(rows[_UNIT], case), wide, narrow


@kernel
def _by_mixture(task: int, rows: Vector, chosen: Vector, out: Vector) -> None:
    answers, terms = np.empty(chosen.size), mixture.workspace()
    for j in range(0, chosen.size, WIDTH):
        value, r, unit, wide, narrow = _take(rows, load(chosen, j))
        if task >= PPF:
            answer = unit * mixture.quantile(*smaller_tail(task, value), r, wide, narrow, terms)
        else:
            answer = asked(task, value, *mixture.distribution(r, wide, narrow, task == PDF, terms))
        store(answers, j, answer)
    ranking.scatter(answers, chosen, out)


@kernel
def _by_chords(task: int, rows: Vector, chosen: Vector, out: Vector) -> None:
    answers = np.empty(chosen.size)
    for j in range(0, chosen.size, WIDTH):
        value, r, unit, wide, narrow = _take(rows, load(chosen, j))
        if task >= PPF:
            answer = unit * chords.quantile(*smaller_tail(task, value), r, wide, narrow)
        else:
            answer = asked(task, value, *chords.distribution(r, wide, narrow, task == PDF))
        store(answers, j, answer)
    ranking.scatter(answers, chosen, out)


@kernel
def _by_rim(task: int, rows: Vector, chosen: Vector, out: Vector) -> None:
    answers = np.empty(chosen.size)
    for j in range(0, chosen.size, WIDTH):
        value, r, unit, wide, narrow = _take(rows, load(chosen, j))
        if task >= PPF:
            answer = unit * rim.quantile(value if task == ISF else 1.0 - value, r, wide, narrow)
        else:
            answer = asked(task, value, r > 0.0, rim.distribution(r, wide, narrow, task == PDF))
        store(answers, j, answer)
    ranking.scatter(answers, chosen, out)


def solve(task: int, *columns: Vector) -> None:
    """As `plane.solve`, but with NaN for the cases that these routes leave."""
    *arguments, out = columns
    out.fill(NAN)
    room = np.empty(len(_ROWS) * min(out.size, _BLOCK))
    for first in range(0, out.size, _BLOCK):
        span, start = slice(first, first + _BLOCK), 0
        rows = room[: len(_ROWS) * out[span].size].reshape(len(_ROWS), -1)
        ends = _pose(task, *[column[span] if column.size > 1 else column for column in arguments], rows)
        for route, end in zip((_by_mixture, _by_chords, _by_rim), ends, strict=True):
            if end > start:
                route(task, rows, rows[_ORDER, start:end], out[span])
            start = end
