"""The report of `reproduce`: the regenerated tables as maps, and every published cell."""

import math
from dataclasses import astuple, dataclass
from itertools import accumulate, groupby

import pandas as pd

from cepgen.methods.best import ALGEBRAIC
from cepgen.published import elder_study
from cepgen.published.validation import KNOWN, MATCH, MISMATCH, STATUSES, Check, Comparison
from cepgen.report import plots
from cepgen.report.page import WIDTH, Section, Table, picture, render
from cepgen.report.plots._tables import TITLES
from cepgen.report.printed.panels import panels
from cepgen.report.text import counted

_MAP, _WIDE_MAP = (WIDTH, 4.2), (1.2 * WIDTH, 4.6)
_K_PROBABILITIES, _K_RATIOS = (0.5, 0.75, 0.9, 0.95, 0.99), (0, 0.25, 0.5, 1)
_MOST_LINES = 70  # of each of the parts of a long table, which stand side by side
_PAGE_CHARACTERS = 100  # across A4, in the small type of the published cells


@dataclass(frozen=True)
class Printed:
    """A published table in its own layout. `causes` numbers the explanations of its discrepancies."""

    title: str
    stub: str
    panels: list[list[str]]  # the columns' names, in runs that fit an A4 page
    parts: list[list[str]]  # the rows' names
    checks: dict[tuple[str, str], Check]
    causes: dict[str, int]

    def right_value(self, check: Check) -> str:
        """To the decimals of its column in print."""
        column = (
            each.cell.published for each in self.checks.values() if each.cell.column == check.cell.column
        )
        return f"{check.cell.computed:.{max(len(text.partition('.')[2]) for text in column)}f}"

    def count(self, cause: str) -> str:
        return counted(sum(check.note == cause for check in self.checks.values()), "cell")


def tables_page(k: pd.DataFrame, elder: pd.DataFrame, comparisons: list[Comparison]) -> str:
    return render(
        "published.html",
        title="The classic tables, regenerated",
        subtitle="Circular error statistics, held against the values in print",
        sections=[_verdict(comparisons), _k_table(k), _elder_errors(elder), _elder_best(elder)],
        printed=list(map(_printed, comparisons)),
        match=MATCH,
    )


def _verdict(comparisons: list[Comparison]) -> Section:
    totals = {status: sum(len(each.having(status)) for each in comparisons) for status in STATUSES}
    names = {MATCH: "Match", KNOWN: "Known to be wrong", MISMATCH: "Mismatch"}
    rows = [
        [each.source.title, *(str(len(each.having(key))) for key in names), str(each.unexplained)]
        for each in comparisons
    ]
    return Section(
        headlines=[
            ("Validation", "FAILED" if totals[MISMATCH] else "Passed"),
            ("Published cells", f"{sum(totals.values()):,}"),
            *((name, f"{totals[status]:,}") for status, name in names.items()),
        ],
        tables=[Table("Cells by source", ["Source", *names.values(), "No shown cause"], rows)],
    )


def _k_table(k: pd.DataFrame) -> Section:
    values = k.set_index(["p", "c"])["k"]
    rows = [[f"p = {p:g}", *(f"{values[p, c]:.5f}" for c in _K_RATIOS)] for p in _K_PROBABILITIES]
    return Section(
        title="The K surface",
        text=[
            "A circle of K times the larger sigma holds the probability p of a centred normal distribution "
            f"whose sigmas are in the ratio c. The table has {len(k):,} values."
        ],
        pictures=[picture("K over the whole table.", plots.k_surface, k, size=_WIDE_MAP)],
        tables=[Table("Some values of K", ["", *(f"c = {c:g}" for c in _K_RATIOS)], rows)],
    )


def _elder_errors(elder: pd.DataFrame) -> Section:
    titles = TITLES | {
        "chi_square_1986": "Chi-square with his table of medians",
        "cbn_1986": "The Cartesian sum of his program",
        "series_1986": "The series (3.27), stopped as his program stopped it",
    }

    def caption(name: str) -> str:
        errors = 100 * elder[f"re_{name}"]
        return f"{titles[name]}: from {errors.min():+.2g}% to {errors.max():+.2g}%.".replace(" -", " −")

    return Section(
        title="Elder's error maps",
        text=[
            f"The error of each method against the true CEP, at the {len(elder)} points of Elder (1986), "
            "where the mean lies on the diagonal. Red is too large and blue too small; all share one scale. "
            f"His polar sum (3.24) needs no map: its largest error is {elder['re_cbn'].abs().max():.5%}."
        ],
        pictures=[
            picture(caption(name), plots.elder_error, elder, size=_MAP, method=name) for name in titles
        ],
    )


def _elder_best(elder: pd.DataFrame) -> Section:
    studies = {"printed": elder_study.PRINTED, "true": elder_study.refit(elder)}
    rows = []
    for name in ALGEBRAIC:
        for label, study in studies.items():
            least, greatest, under, best, *_ = astuple(study[name])
            rows.append(
                [
                    f"{TITLES[name]}, {label}",
                    f"{least:+.2%}",
                    f"{greatest:+.2%}",
                    f"{under:.0%}",
                    f"{best:.0%}",
                ]
            )
    return Section(
        title="The best method, redrawn",
        text=[
            "Elder judged three algebraic methods against a series that his program could stop too early, "
            "and left out the points where it diverged. This is his map from true values. Even summed in "
            "full and in double precision, the series fails by cancellation at "
            f"{elder['series'].isna().sum()} points."
        ],
        pictures=[
            picture("The method that is nearest to the true CEP.", plots.elder_best, elder, size=_WIDE_MAP)
        ],
        tables=[Table("His statistics of the errors", ["", "Least", "Greatest", "Too low", "Best"], rows)],
    )


def _parts(rows: list[str], marked: set[str]) -> list[list[str]]:
    """Runs of rows of about the same height. A marked row takes two lines."""
    ends = list(accumulate(1 + (row in marked) for row in rows))
    count = math.ceil(ends[-1] / _MOST_LINES)
    runs = groupby(zip(rows, ends, strict=True), lambda each: (each[1] - 1) * count // ends[-1])
    return [[row for row, _ in run] for _, run in runs]


def _printed(comparison: Comparison) -> Printed:
    checks = {(check.cell.row, check.cell.column): check for check in comparison.checks}
    rows, columns = (list(dict.fromkeys(names)) for names in zip(*checks, strict=True))
    causes = dict.fromkeys(check.note for check in comparison.checks if check.status != MATCH)
    widths = [max(len(checks[row, column].cell.published) for row in rows) for column in columns]
    runs = panels([max(map(len, rows))], widths, _PAGE_CHARACTERS)
    return Printed(
        title=comparison.source.title,
        stub=comparison.source.stub,
        panels=[[columns[i] for i in run] for run in runs],
        parts=_parts(rows, {check.cell.row for check in comparison.checks if check.status != MATCH}),
        checks=checks,
        causes={cause: place for place, cause in enumerate(causes, 1)},
    )
