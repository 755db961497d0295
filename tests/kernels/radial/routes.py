"""Which route answers a 2-D case, what the inversion would say, and cases for all of them."""

import numpy as np

from cepgen._arrays import flatten
from cepgen._kernels.radial import offset, plane

NAMES = np.array(["mixture", "chords", "rim", "inversion", "centred"])


def _run(solve, task, *arguments):
    columns = [flatten(np.array(x, dtype=float), np.shape(x)) for x in np.broadcast_arrays(*arguments)]
    out = np.empty(columns[0].size)
    solve(task, *columns, out)
    return columns, out


def by_inversion(task, value, *error):
    return _run(plane._by_inversion, task, value, *error)[1]


def route(task, value, *error):
    """The name of the route that answers each case."""
    columns, answers = _run(offset.solve, task, value, *error)
    rows, found = np.empty((len(offset._ROWS), answers.size)), np.empty(answers.size, int)
    ends = offset._pose(task, *columns, rows)
    found[rows[offset._ORDER].astype(int)] = np.searchsorted(ends, range(answers.size), "right")
    found[np.isnan(answers)] = 3
    found[~np.isnan(_run(plane._by_centred, task, value, *error)[1])] = 4
    return NAMES[found]


def assorted(size, seed):
    """Tails, and errors of every shape: round to flat, centred to far, with means on and near the axes."""
    rng = np.random.default_rng(seed)

    def either(*choices):
        return np.choose(rng.integers(len(choices), size=size), np.broadcast_arrays(*choices))

    def decades(low, high):
        return 10 ** rng.uniform(low, high, size)

    c = either(rng.random(size), rng.random(size), decades(-2, 0), decades(-4, 0), decades(-13, 0), 1)
    bias = either(3 * rng.random(size), decades(-2, 2), decades(0, 3), decades(-3, 6))
    along, across = (bias * either(0, decades(-5, 0), *rng.normal(size=(6, size))) for _ in range(2))
    tail = either(0.5 * rng.random(size), decades(-5, -0.3), decades(-20, -1), decades(-100, -1))
    return tail, np.array([np.ones(size), c, along, across, np.zeros(size)])
