"""Rows of statistics at either end of a table, known by their values whatever their label."""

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
# A row is left out if a point would match as well with at most this probability. Tables of errors mostly
# end in statistics, and other tables seldom do. A row whose label is like the others' is seldom one.
_CHANCE_AMONG_ERRORS, _CHANCE_AMONG_POINTS = 2e-3, 1e-5
_CHANCE_WITH_AN_ODD_LABEL = 0.02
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
    shapes, table = np.array(_shapes(block, label), dtype=object), block.table
    is_numbered = label is not None and any(shapes)
    follows_label = np.isin(rows, np.searchsorted(block.lines, labelled))
    end, doubt = _end_of_points(values, shapes, follows_label, are_errors, is_numbered)
    start = 0
    if are_errors and is_numbered and shapes[0] != shapes[end // 2]:  # some put them first
        start = end - _end_of_points(values[:end][::-1], shapes[:end][::-1], rows < 0, True, True)[0]
    if doubt:
        table.notes.append(
            f"{table.name}: {table.place} {block.lines[doubt[0]]} was read as a point, though {doubt[1]}; "
            "if it is a statistic, label it Mean or RMSE."
        )
    return (rows < start) | (rows >= end)


def _end_of_points(
    values: Array,
    shapes: NDArray[np.object_],
    follows_label: NDArray[np.bool_],
    are_errors: bool,
    has_labels: bool,
) -> tuple[int, tuple[int, str] | None]:
    """The first of the statistics at the end, and a row before it that may be one too, with the reason."""
    count, doubt = len(values), None
    for first in range(max(_FEWEST_POINTS, count - _MOST_ROWS), count):
        points = values[:first][~np.isnan(values[:first]).any(axis=1)]
        if len(points) < _FEWEST_POINTS or not values.shape[1]:
            continue
        usual = set(shapes[:first])
        odd = np.array(
            [len(usual) <= 2 and each not in usual and "a" in (each or "a") for each in shapes[first:]]
        )
        if odd.all() and follows_label[first] and count - first <= 3:
            return first, doubt
        chance = _chance_of_rows(values[first:], points, odd)
        if chance is None:
            if are_errors and odd.all() and not np.isnan(values[first]).any():
                doubt = doubt or (first, "its label is unlike the others")
            continue
        if odd[0]:
            most = np.inf if are_errors or not shapes[first] else _CHANCE_WITH_AN_ODD_LABEL
        else:
            is_named = has_labels and shapes[first] in usual and "0" in shapes[first]
            most = _CHANCE_AMONG_ERRORS if are_errors and not is_named else _CHANCE_AMONG_POINTS
        if chance <= most:
            return first, doubt
        if odd[0] or chance <= _CHANCE_WORTH_A_NOTE * (5 if are_errors else 1):
            doubt = doubt or (first, "its values are a statistic of the others")
    return count, doubt


def _chance_of_rows(rows: Array, points: Array, odd: NDArray[np.bool_]) -> float | None:
    """That of the matches, if the first row equals a statistic and no later one looks like a point."""
    statistics, chances = _statistics(points), list[float]()
    for row, is_odd in zip(rows, odd, strict=True):
        if (chance := _chance(row, points, statistics, is_odd)) is not None:
            chances.append(chance)
        elif not (chances and (is_odd or np.isnan(row).any())):
            return None
    return float(np.prod(chances))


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
    ranked += [*np.quantile(np.abs(points), [0, 0.9, 0.95], axis=0), np.full(len(rms), len(points))]
    multiples = [factor * each for factor in (1.96, 2, 3) for each in (rms, *spreads)]
    squares = [rms**2, len(points) * rms**2, spreads[1] ** 2]
    return np.array(moments), np.array([*ranked, *multiples, *squares])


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
