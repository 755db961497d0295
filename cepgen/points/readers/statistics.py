"""Rows of statistics at the end of a table, known by their values whatever their label."""

from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from cepgen._arrays import Array
from cepgen.files import Block
from cepgen.files.numbers import Notation, roughly
from cepgen.points.readers.appearance import step_of

_MOST_POINTS = 50_000  # a longer table is a log, which nobody has summed up by hand
_MOST_ROWS = 15
_FEWEST_POINTS = 3
# A row with an ordinary label is left out if a point would match as well with at most this probability.
# Tables of errors mostly end in statistics, and other tables seldom do.
_CHANCE_AMONG_ERRORS, _CHANCE_AMONG_POINTS = 2e-3, 1e-5
_CHANCE_WORTH_A_NOTE = 2e-3
_PEAK_DENSITY = 0.4  # of the standard normal distribution


def statistic_rows(
    block: Block, coordinates: Sequence[int], label: int | None, labelled: Sequence[int], are_errors: bool
) -> NDArray[np.bool_]:
    """Which rows sum up those above. `labelled` has the lines of those that were known by their label."""
    count, rows = len(block), np.arange(len(block))
    if not _FEWEST_POINTS < count <= _MOST_POINTS:
        return rows < 0
    values = np.column_stack([roughly(block.columns[index]) for index in coordinates])
    values = np.where(np.abs(values) < 1e100, values, np.nan)
    values = values[:, ~np.isnan(values).all(axis=0)]
    shapes, doubtful = _shapes(block, label), None
    for first in range(max(_FEWEST_POINTS, count - _MOST_ROWS), count):
        points = values[:first][~np.isnan(values[:first]).any(axis=1)]
        if len(points) < _FEWEST_POINTS or not values.shape[1]:
            continue
        usual = set(shapes[:first])
        odd = np.array(
            [len(usual) <= 2 and each not in usual and "a" in (each or "a") for each in shapes[first:]]
        )
        follows_label = any(block.lines[first - 1] < line < block.lines[first] for line in labelled)
        if odd.all() and follows_label and count - first <= 3:
            return rows >= first
        statistics = _statistics(points)
        if _chance(values[first], points, statistics, odd[0]) is None:
            continue
        chances = [
            _chance(row, points, statistics, each) for row, each in zip(values[first:], odd, strict=True)
        ]
        is_empty = np.isnan(values[first:]).any(axis=1)
        if not (odd | is_empty | [each is not None for each in chances]).all():
            continue
        chance = np.prod([each for each in chances if each is not None])
        if odd[0] or chance <= (_CHANCE_AMONG_ERRORS if are_errors else _CHANCE_AMONG_POINTS):
            return rows >= first
        if chance <= _CHANCE_WORTH_A_NOTE * (5 if are_errors else 1):
            doubtful = doubtful or block.lines[first]
    if doubtful:
        block.table.notes.append(
            f"{block.table.name}: {block.table.place} {doubtful} was read as a point, though it equals a "
            "statistic of those above it; if it is one, label it Mean or RMSE."
        )
    return rows < 0


def _shapes(block: Block, label: int | None) -> list[str]:
    """Each row's label with its letters as a and its numbers as 0: "CP12" gives "a0"."""
    if label is None or not Notation.reads(block.columns[label].type):
        return ["0"] * len(block)
    letters = pc.replace_substring_regex(block.text(label), r"[^0-9 .,:/+-]+", "a")
    return list(pc.replace_substring_regex(letters, "[0-9]+", "0").to_pylist())


def _statistics(points: Array) -> tuple[Array, Array]:
    """Those that no point equals but by chance, and those that count only with an odd label."""
    rms, mean = np.sqrt(np.mean(points**2, axis=0)), points.mean(axis=0)
    spreads = [points.std(axis=0, ddof=ddof) for ddof in (0, 1)]
    moments = [mean, rms, *spreads, np.abs(points).mean(axis=0), points.sum(axis=0)]
    ranked = [*np.quantile(points, [0, 0.5, 1], axis=0), np.abs(points).max(axis=0), np.ptp(points, axis=0)]
    return np.array(moments), np.array([*ranked, 1.96 * rms, rms**2, spreads[1] ** 2])


def _chance(row: Array, points: Array, statistics: tuple[Array, Array], is_odd: bool) -> float | None:
    """The probability that a point is as near to one of the statistics as this row, if it equals one."""
    known = ~np.isnan(row)
    if not known.all() and not (is_odd and known.any()):
        return None
    if not is_odd and (not row.any() or len(points) < 5):
        return None
    candidates = np.vstack(statistics) if is_odd else statistics[0]
    miss = np.abs(candidates - row)[:, known].max(axis=1).min()
    rounding = step_of(row[known]) / 2 + 1e-14 * np.abs(row[known]).max()
    if miss > rounding:  # the statistics may be those of the points before they were rounded
        rounding += step_of(points) / np.sqrt(len(points))
    if miss > rounding:
        return None
    width = 2 * rounding * _PEAK_DENSITY
    return float(len(candidates) * np.prod(width / np.maximum(points.std(axis=0)[known], width)))
