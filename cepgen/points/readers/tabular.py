"""Points from a table of any kind: plain, a target's export, checkpoints, or the fixes of a log."""

from collections.abc import Iterator, Mapping
from itertools import chain

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cepgen._arrays import Array
from cepgen._errors import Advice
from cepgen.files import Block, Table, with_summaries
from cepgen.points import units
from cepgen.points.readers import appearance, rows, selection, shotmarker
from cepgen.points.readers.candidates import Sample
from cepgen.points.readers.columns import find_columns
from cepgen.points.readers.coordinates import read_coordinates
from cepgen.points.readers.descriptors import distances_of, filled_down, named_once, tidied
from cepgen.points.readers.formats import ONTARGET, SHOTMARKER, SILVER_MOUNTAIN, Format, format_of
from cepgen.points.readers.inference import TRUTHS, Choice
from cepgen.points.readers.logs.table import LogTable
from cepgen.points.readers.model import Column, Points, Settings, known_unit, not_used
from cepgen.points.readers.times import across_restarts, elapsed
from cepgen.points.readers.vocabulary import Sense, meaning_of


def read_table(table: Table, settings: Settings, ends_in_a_line: bool = False) -> Points:
    """`ends_in_a_line` says that the file's last line has no line end, and so may have been cut."""
    source = table.source if isinstance(table, LogTable) else format_of(table.names)
    if source is ONTARGET:
        table.notation.usual = ".,"  # it writes three places, and no thousands
    series = distance = None
    if source is SHOTMARKER:
        block, series, distance = shotmarker.read_strings(table)
        choice = find_columns(Sample(block), source, settings)
    else:
        block, choice = _read_rows(table, source, settings)
    columns = choice.columns
    if ends_in_a_line and choice.on_globe and len(table.names) - 1 in choice.roles.values():
        block = rows.without_cut_number(block)
    if "series" in columns:
        series = _series(block, columns["series"].position, source)
    if distance is None or "distance" in columns:
        assumed = "yd" if source is ONTARGET and settings.unit in (None, "in") else source.distance_unit
        distance = distances_of(block, columns, series, settings.distance_unit or assumed)

    kind = _kind(table, choice, source)
    keep, series = _selected(block, columns, series, kind, source, settings)
    points, unit, truth = read_coordinates(block.filter(keep), choice, source, settings)
    present = _present(table, block.lines[keep], points, truth, choice.on_globe)
    keep[keep] = present
    block, series = block.filter(keep), None if series is None else tidied(series.filter(keep), table)
    result = Points(table.name, points[present], series, distance[keep], table.notes, unit or source.unit)
    result.usual_unit = None if source.unit and np.isnan(result.distance).any() else source.usual_unit
    result.y_down, result.on_globe = source.y_down, choice.on_globe
    result.truth = None if truth is None else truth[present]
    result.kind = "points" if unit in units.ANGLES else kind
    if result.kind == "fixes":
        if "quality" in columns:
            selection.note_qualities(block, columns["quality"].position, series, source)
        if time := columns.get("time"):
            seconds = elapsed(block.columns[time.position], table.heading(time.position))
            result.time = across_restarts(seconds) if seconds is not None and series is None else seconds
    _say_origin(result, table, choice, settings)
    _note_assumptions(result, columns, source, settings)
    return result


def _read_rows(table: Table, source: Format, settings: Settings) -> tuple[Block, Choice]:
    """The first rows show which columns to keep."""
    table.misfits = []
    is_log = isinstance(table, LogTable)
    marked: Iterator[tuple[Block, NDArray[np.bool_]]] = (
        ((block, block.lines < 0) for block in table.blocks()) if is_log else with_summaries(table)
    )
    first = next(marked)
    if not len(first[0]):
        first = next(marked, first)
    try:
        choice = find_columns(Sample(first[0].filter(~first[1])), source, settings)
    except ValueError:
        if len(table.misfits) > len(first[0]):
            raise table.misfit(table.misfits[0]) from None
        raise
    coordinates = [index for role, index in choice.roles.items() if role in TRUTHS]
    others = [column.position for column in choice.columns.values()]
    others += selection.condition_columns(table, choice.columns, settings)
    if is_log:
        return rows.joined(table, (block for block, _ in chain([first], marked)), others), choice
    return rows.whole(table, chain([first], marked), coordinates, others, choice.are_errors), choice


def _series(block: Block, index: int, source: Format) -> pa.Array:
    series = block.text(index)
    if source is SILVER_MOUNTAIN:
        return filled_down(series)
    if named_once(series):
        block.table.notes.append(
            f"{block.table.name}: a row with no series was taken to continue the one above."
        )
        return filled_down(series)
    return series


def _kind(table: Table, choice: Choice, source: Format) -> str:
    """Errors in time are a receiver's, and others are checkpoints'. A distance shows that they are shots."""
    is_checked, is_timed = choice.is_checked, "time" in choice.columns
    if not choice.on_globe:
        meaning = meaning_of(table.names[choice.roles["x"]])
        if source.is_target or "distance" in choice.columns:
            return "points"
        if "y" not in choice.roles:
            is_height = (
                meaning and meaning.axis == "z" and (meaning.sense is Sense.ERROR or "aim_x" in choice.roles)
            )
            return "checkpoints" if is_height else "points"
        if not (is_checked or (is_timed and meaning and meaning.stem in ("e", "east", "easting"))):
            return "points"
    return "checkpoints" if is_checked and not is_timed else "fixes"


def _selected(
    block: Block,
    columns: Mapping[str, Column],
    series: pa.Array | None,
    kind: str,
    source: Format,
    settings: Settings,
) -> tuple[NDArray[np.bool_], pa.Array | None]:
    table = block.table
    conditions = selection.condition_columns(table, columns, settings)
    if "quality" in columns and (index := columns["quality"].position) in conditions:
        conditions[index] = selection.as_codes(conditions[index], source)
    names = {columns["series"].position: series} if "series" in columns else {}
    keep = selection.satisfying(block, conditions, names)
    if "tags" in columns:
        keep = selection.untagged(block, columns["tags"].position, keep, settings)
    if kind == "fixes" and "quality" in columns and columns["quality"].position not in conditions:
        has_fix = selection.with_a_fix(block, columns["quality"].position)
        rows.note_left_out(table, block.lines[keep & ~has_fix], "row", " with no fix")
        keep &= has_fix
    if "provider" in columns and (kind == "fixes" or "provider" in settings.columns):
        index = columns["provider"].position
        keep, series = selection.by_provider(block, index, keep, series, index in conditions)
    if kind != "fixes":
        roles = [
            role for role in ("time", "quality") if settings.columns.get(role) and role not in settings.where
        ]
        table.notes += [not_used(table.name, f"columns:{role}=NAME", "holds no fixes") for role in roles]
    return keep, series


def _present(
    table: Table, lines: rows.Lines, points: Array, truth: Array | None, on_globe: bool
) -> NDArray[np.bool_]:
    positions = [points] if truth is None else [points, truth]
    is_empty = np.asarray(np.isnan(np.hstack(positions)).any(axis=1))
    rows.note_left_out(table, lines[is_empty], "row", " with an empty coordinate")
    is_zero = np.any([~each[:, :2].any(axis=1) for each in positions], axis=0) & ~is_empty & on_globe
    rows.note_left_out(table, lines[is_zero], "row", " at exactly 0, 0, which stands for no fix")
    return np.asarray(~is_empty & ~is_zero)


def _say_origin(points: Points, table: Table, choice: Choice, settings: Settings) -> None:
    """Name what the coordinates are measured from, and warn where that seems to be nothing of use."""
    if points.kind != "points" and (
        points.kind == "checkpoints" or choice.is_checked or points.truth is not None
    ):
        is_timed = points.kind == "fixes"
        points.origin = "the true position in each row" if is_timed else "the checkpoints' true positions"
    if choice.on_globe or settings.reference:
        return
    name, is_aimed = table.names[choice.roles["x"]], settings.aim or "aim_x" in choice.roles
    if choice.looks_like_degrees:
        points.notes.append(appearance.on_degrees(table.name))
    elif "baseline" in name.lower() and not is_aimed:
        points.adrift = True
    elif not is_aimed:
        is_grid = any(meaning.stem == "easting" for meaning in [meaning_of(name)] if meaning)
        points.notes += appearance.on_absolute(table.name, points.coordinates, is_grid)
    if points.kind == "fixes" and not points.origin:
        points.origin = "the zero of the file's coordinates"


def _note_assumptions(
    points: Points, columns: Mapping[str, Column], source: Format, settings: Settings
) -> None:
    name, notes = points.name, points.notes
    if source is ONTARGET and not (points.unit or settings.unit):
        points.unit = "in"
        notes.append(
            Advice(f"{name}: OnTarget does not state its unit, so inches were assumed", "see {unit}.")
        )
    if source.y_down and settings.y_down is None:
        notes.append(
            Advice(f"{name}: y was taken to point down, as is OnTarget's default", "see {y_down:False}.")
        )
    if settings.sighters and "tags" not in columns:
        notes.append(not_used(name, "sighters:True", "has no tags"))
    if settings.distance_unit and settings.distance is None:
        stated = "distance" in columns and known_unit(columns["distance"].remark, units.LENGTHS)
        if "distance" not in columns or (stated and stated != settings.distance_unit):
            notes.append(not_used(name, "distance_unit", "has no distances without a unit"))
