"""A file of cases, one to a row, copied with radii and probabilities added. It streams."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cepgen._arrays import NON_NEGATIVE, PROBABILITY
from cepgen._errors import refusal
from cepgen.batch.cases import Question, read_cases
from cepgen.batch.columns import Columns, find_columns, is_header
from cepgen.batch.output import check_destination, is_earlier_output, write_output
from cepgen.batch.roles import LINKS, PAIRS, VERTICAL, check_roles, rho_role
from cepgen.batch.rtklib import name_every_cell
from cepgen.files import Block, Dialect, Table, open_table, with_summaries
from cepgen.files.floats import float_text

_MEDIAN = 0.5
_SUM_TOLERANCE = 1e-3  # a spreadsheet saves a sum as it shows it, rounded


@dataclass
class Summary:
    """What a run read and wrote."""

    columns: dict[str, str]  # the file's name for each role
    zero: list[str]  # the roles that no column has
    added: list[str]
    rows: int = 0
    bad_rows: int = 0
    notes: list[str] = field(default_factory=list)


def run_batch(
    source: Path,
    out: Path,
    *,
    p: Sequence[float] = (),
    radius: Sequence[float] = (),
    columns: Mapping[str, str] | None = None,
    dialect: Dialect | None = None,
    prefix: str = "",
    keep_going: bool = False,
    force: bool = False,
    progress: Callable[[int], object] = lambda rows: None,
) -> Summary:
    """Write `out` whole or not at all. A bad row raises `ValueError`, unless it is to `keep_going`."""
    chosen = check_roles(columns or {})
    asked = [Question("p", PROBABILITY.check("p", level).item()) for level in p]
    asked += [Question("radius", NON_NEGATIVE.check("radius", length).item()) for length in radius]
    check_destination(source, out)
    with open_table(source, partial(is_header, chosen=chosen), dialect) as table:
        name_every_cell(table)
        found = find_columns(table, chosen)
        roles = found.roles
        asked += [Question(role, None) for role in ("p", "radius") if role in roles]
        asked = asked or [Question("p", _MEDIAN)]
        if VERTICAL & roles.keys():
            asked += [each._replace(in_space=True) for each in asked]
        questions = {prefix + each.name: each for each in asked}
        summary = Summary(
            {role: table.names[index] for role, index in roles.items()},
            _taken_as_zero(roles),
            [*questions, *[f"{prefix}problem"] * keep_going],
        )
        _check_new(table, summary.added)
        job = _Job(table, found, questions, summary, keep_going, as_text=out.suffix.lower() == ".csv")
        batches = job.batches(progress)
        first = next(batches)
        if out.exists() and not (force or is_earlier_output(out, first.schema.names[: -len(summary.added)])):
            raise refusal(
                f"{out} exists and is not an earlier result for these columns", "{force:True} replaces it"
            )
        write_output(out, first.schema, chain([first], batches), summary.notes)
    if job.flat_rows:
        summary.notes.append(f"{job.flat_rows:,} of the rows lack a vertical number, and so a 3-D result.")
    if table.above:
        summary.notes.append(f"{source}: the {table.place}s above the header were not copied.")
    summary.notes[:0] = table.notes
    return summary


def _taken_as_zero(roles: Mapping[str, int]) -> list[str]:
    axes = "xyz" if VERTICAL & roles.keys() else "xy"
    pairs = [pair for pair in PAIRS if pair[1] in axes and not (pair == "xy" and "semi_major" in roles)]
    links = [rho_role(pair) for pair in pairs if roles.keys().isdisjoint(LINKS[pair])]
    return links + [f"mean_{axis}" for axis in axes if f"mean_{axis}" not in roles]


def _check_new(table: Table, added: Sequence[str]) -> None:
    taken = {name.casefold() for name in table.names}
    if clash := next((name for name in added if name.casefold() in taken), None):
        raise refusal(f"{table.name} has a column {clash!r} already", "give the new ones a {prefix}")


@dataclass
class _Job:
    table: Table
    columns: Columns
    questions: dict[str, Question]
    summary: Summary
    keep_going: bool
    as_text: bool
    sigma_sum: float = 0.0  # of both axes, over the rows so far
    flat_rows: int = 0

    def batches(self, progress: Callable[[int], object]) -> Iterator[pa.RecordBatch]:
        width = None
        for block, is_summary in with_summaries(self.table):
            width = width or _width(block)
            for index in range(width, len(block.columns)):
                block.require(
                    np.asarray(pc.equal(block.text(index), "")), index, "is in a column with no name"
                )
            columns = self._extended(block, width, self._totals(block, is_summary))
            names = [*map(self.table.heading, range(width)), *self.summary.added]
            yield pa.record_batch(columns, names=names, metadata=self.table.metadata)
            self.summary.rows += len(block)
            progress(len(block))

    def _totals(self, block: Block, is_summary: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """The rows that add up the sigmas above them. An average or an error budget's total is a case."""
        totals, roles = np.zeros(len(block), dtype=bool), self.columns.roles
        if is_summary.any() and {"sigma_x", "sigma_y"} <= roles.keys():
            cells = dict(zip(roles, block.numbers(list(roles.values()), lenient=True), strict=True))
            with np.errstate(all="ignore"):
                sigmas = cells["sigma_x"] + cells["sigma_y"]
                above = self.sigma_sum + np.nancumsum(sigmas) - sigmas
            totals = is_summary & np.isclose(sigmas, above, rtol=_SUM_TOLERANCE, atol=0)
        for line in block.lines[totals]:
            place = f"{self.table.name}, {self.table.place} {line}"
            self.summary.notes.append(f"{place} is the sum of the rows above it, so it has no results.")
        return totals

    def _extended(self, block: Block, width: int, totals: NDArray[np.bool_]) -> list[pa.Array]:
        cases = read_cases(block, self.columns, self.keep_going, totals)
        with np.errstate(all="ignore"):
            self.sigma_sum += sum(np.nansum(cases.cells.get(role, 0)) for role in ("sigma_x", "sigma_y"))
        if vertical := [cases.cells[role] for role in VERTICAL & cases.cells.keys()]:
            self.flat_rows += int(
                (np.isnan(vertical).any(axis=0) & ~np.isnan(cases.arguments["sigma_x"])).sum()
            )
        columns = block.columns[:width]
        if not self.table.typed:
            for role, index in self.columns.roles.items():
                columns[index] = self._understood(columns[index], cases.cells[role])
        columns += [pa.array(each.answer(cases), from_pandas=True) for each in self.questions.values()]
        if cases.problems and not self.summary.bad_rows:
            self.summary.notes.append(f"The first bad row: {cases.problems[min(cases.problems)]}.")
        self.summary.bad_rows += len(cases.problems)
        if self.keep_going:
            problems = np.full(len(block), None)
            for row, problem in cases.problems.items():
                problems[row] = problem.removeprefix(f"{self.table.name}, ")
            columns.append(pa.array(problems, pa.string()))
        return columns

    def _understood(self, text: pa.Array, values: np.ndarray) -> pa.Array:
        """A text column that was read as numbers: doubles for Parquet, and decimal points for CSV."""
        if self.as_text and self.table.notation.mark != ",":
            return text
        numbers = pa.array(values, from_pandas=True)
        return pc.coalesce(float_text(numbers), text) if self.as_text else numbers


def _width(block: Block) -> int:
    """The columns but for empty, nameless ones at the end, which a separator after each row makes."""
    width = len(block.columns)
    while (
        not block.table.names[width - 1] and pc.all(pc.equal(block.text(width - 1), ""), min_count=0).as_py()
    ):
        width -= 1
    return width
