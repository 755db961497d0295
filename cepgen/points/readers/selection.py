"""Which points count: those that the user asks for, of one provider, with a fix, and no sighters."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cepgen._errors import Advice, refusal
from cepgen.files import Block, Table, name_key
from cepgen.files.numbers import matches, roughly
from cepgen.files.table import quoted
from cepgen.points.readers.formats import Format
from cepgen.points.readers.model import Column, Settings, left_out

Mask = NDArray[np.bool_]

_FIRST_CHOICES = ("gps", "gnss", "trkpt", "wpt")
_NO_FIX = r"no[ _-]?(?:fix|solution)|none|invalid|void"
_UNMEASURED = ("dead reckoning", "entered by hand", "simulated")
_SHOWN_VALUES = 8


def checked_conditions(where: Mapping[str, Any]) -> dict[str, list[str]]:
    if not isinstance(where, Mapping):
        raise ValueError(f"where must map columns to values, as in {{'quality': 4}}, not {where!r}")

    def values(given: Any) -> list[str]:
        several = isinstance(given, Iterable) and not isinstance(given, str)
        return ["" if value is None else str(value).strip() for value in (given if several else [given])]

    conditions = {str(name): values(given) for name, given in where.items()}
    if not all(conditions.values()):
        raise ValueError("where needs at least one value for each column")
    return conditions


def condition_columns(
    table: Table, columns: Mapping[str, Column], settings: Settings
) -> dict[int, list[str]]:
    """The values to keep, by column. A condition names a column, or else a role."""
    conditions: dict[int, list[str]] = {}
    for name, values in settings.where.items():
        is_role = name.lower() in columns and table.find(name) is None
        conditions.setdefault(columns[name.lower()].position if is_role else table.column(name), []).extend(
            values
        )
    return conditions


def as_codes(values: list[str], source: Format) -> list[str]:
    """Qualities that the user gave in the words of our notes, as the file has them."""
    codes = {name_key(words): code for code, words in source.qualities.items()}
    return [codes.get(name_key(value), value) for value in values]


def _counts(cells: pa.Array) -> dict[str, int]:
    """How often each value occurs, the most frequent first."""
    counted = cells.value_counts()
    order = np.argsort(-np.asarray(counted.field("counts")), kind="stable")[: _SHOWN_VALUES + 1]
    return {each["values"]: each["counts"] for each in counted.take(order).to_pylist()}


def _listed(counts: Mapping[str, int], words: Mapping[str, str] | None = None) -> str:
    words = words or {}
    shown = [
        f"{quoted(value)}{f' = {words[value]}' if value in words else ''} ({count:,})"
        for value, count in counts.items()
    ]
    return ", ".join(shown[:_SHOWN_VALUES]) + ", …" * (len(shown) > _SHOWN_VALUES)


def satisfying(block: Block, conditions: Mapping[int, list[str]], texts: Mapping[int, pa.Array]) -> Mask:
    """The rows with one of the values in each column, in any case, and with 4 equal to 4.0.

    `texts` stands in for columns whose cells are not what counts, as where a series is named once.
    """
    keep, table = np.ones(len(block), dtype=bool), block.table
    for index, values in conditions.items():
        cells, wanted = texts.get(index) or block.text(index), pa.array(values, pa.string())
        encoded = cells.dictionary_encode()
        same = _among(encoded.dictionary, wanted, index not in texts)
        equal = same[np.asarray(encoded.indices)]
        condition = f"{quoted(table.names[index])} is {' or '.join(map(quoted, values))}"
        if keep.any() and not (keep & equal).any():
            others = _listed(_counts(cells.filter(keep)))
            raise refusal(f"{table.name} has no row where {condition}, only {others}", "see {where}")
        table.notes += left_out(
            table.name, int((keep & ~equal).sum()), "row", f", to keep those where {condition}"
        )
        for value in np.array(values)[~_among(wanted, encoded.dictionary, index not in texts)].tolist():
            table.notes.append(
                f"{table.name} has no row where {quoted(table.names[index])} is {quoted(value)}."
            )
        keep &= equal
    return keep


def _among(cells: pa.Array, values: pa.Array, as_numbers: bool) -> Mask:
    """Not `as_numbers` where names count: the series 1.1 and 1.10 are two."""
    same = np.asarray(pc.is_in(pc.utf8_lower(cells), pc.utf8_lower(values)))
    return same | np.isin(roughly(cells), roughly(values)) if as_numbers else same


def by_provider(
    block: Block, index: int, keep: Mask, series: pa.Array | None, is_asked: bool
) -> tuple[Mask, pa.Array | None]:
    """Providers are different solutions, so one is kept; those that the user asks for become series."""
    cells, table = block.text(index), block.table
    counts = _counts(cells.filter(keep))
    if len(counts) < 2:
        return keep, series
    if series is not None:
        both = pc.binary_join_element_wise(series, cells, ": ")
        is_apart = len(both.filter(keep).unique()) == len(series.filter(keep).unique())
        if is_apart or is_asked:
            return keep, series if is_apart else both
    elif is_asked:
        return keep, cells
    kept = next(
        (each for key in _FIRST_CHOICES for each in counts if each.lower() == key), next(iter(counts))
    )
    others = _listed({each: count for each, count in counts.items() if each != kept})
    cause = f"{table.name}: kept the {table.names[index]} {quoted(kept)}, and left out the rows of {others}"
    table.notes.append(Advice(cause, "choose one or more with {where:provider=NAME}."))
    return keep & np.asarray(pc.equal(cells, kept)), series


def with_a_fix(block: Block, quality: int) -> Mask:
    """False where the column of quality says that there was no fix, unless it says so of every row."""
    key = name_key(block.table.names[quality])
    code = "-1|v" if key.endswith("status") else "0" if "fix" in key or "qual" in key or key == "q" else "-1"
    encoded = block.text(quality).dictionary_encode()
    if key.endswith(("fixtype", "mode")) and 3 in roughly(encoded.dictionary):  # 2 is 2-D, and 3 is 3-D
        code = "0|1"
    lacks = matches(encoded.dictionary, rf"(?i)^(?:(?:{code})(?:[.,]0+)?|{_NO_FIX})$")
    return ~lacks[np.asarray(encoded.indices)] | lacks.all()


def note_qualities(block: Block, index: int, series: pa.Array | None, source: Format) -> None:
    cells, table = block.text(index), block.table
    counts = _counts(cells)
    if len(counts) == 1 and (words := source.qualities.get(next(iter(counts)))) in _UNMEASURED:
        table.notes.append(f"{table.name}: the quality of every fix is {words!r}, so none was measured.")
    if not 1 < len(counts) <= _SHOWN_VALUES:  # more values are a measure, and no kinds
        return
    if series is None or len(pc.binary_join_element_wise(series, cells, "\n").unique()) > len(
        series.unique()
    ):
        cause = f"{table.name} mixes fixes of different quality: {quoted(table.names[index])} is "
        remedy = "keep one kind with {where:quality=VALUE}."
        table.notes.append(Advice(cause + _listed(counts, source.qualities), remedy))


def exclusions(settings: Settings) -> list[tuple[str, str, str]]:
    """The tags of the shots that are left out, each with the words for its note."""
    hidden = ("hide|hidden", "hidden shot", "")
    return (
        [hidden] if settings.sighters else [hidden, ("sighters?", "sighter", "{sighters:True} keeps them.")]
    )


def untagged(block: Block, tags: int, keep: Mask, settings: Settings) -> Mask:
    text = pc.utf8_normalize(block.text(tags), "NFKC")
    for tag, what, remedy in exclusions(settings):
        tagged = keep & matches(text, rf"(?i)\b(?:{tag})\b")
        block.table.notes += left_out(block.table.name, int(tagged.sum()), what, remedy=remedy)
        keep = keep & ~tagged
    return keep
