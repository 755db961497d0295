import math
import re
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

import cepgen
from cepgen.report.printed.captions import KINDS
from cepgen.report.printed.digits import even_labels, result_text
from cepgen.report.printed.panels import GAP, panels
from cepgen.tables.kinds import NAMES, load_kind

ENDINGS = ["html", "md", "tex", "xlsx"]
SMALL = {"p": "0.5,0.95", "c": "0:1:0.5", "wide": True}
# Harter's values of K, which Weingarten and DiDonato's Table I repeats.
HARTER = [["0.50", "0.67449", "0.87042", "1.17741"], ["0.95", "1.95996", "2.03586", "2.44775"]]
GRIDS = {"range": {"n": "2,3", "groups": 1, "samples": 10_000}, "elder": {"bias": "50,500"}}


def panels_of(path):
    """The cells of each panel's body, as text."""
    if path.suffix == ".xlsx":
        rows = [row for row in openpyxl.load_workbook(path).active if row[1].value is not None][1:]
        return [[[f"{cell.value:.{len(cell.number_format) - 2}f}" for cell in row] for row in rows]]
    text = path.read_text()
    if path.suffix == ".tex":
        bodies = re.findall(r"\\endfoot\n(.*?)\\end\{longtable", text, re.DOTALL)
        return [[row.split(" & ") for row in re.findall(r"(.+) \\\\", body)] for body in bodies]
    page = MarkdownIt().enable("table").render(text) if path.suffix == ".md" else text
    bodies = map(ElementTree.fromstring, re.findall(r"<tbody>.*?</tbody>", page, re.DOTALL))
    return [[[cell.text for cell in row] for row in body] for body in bodies]


def all_text(path):
    if path.suffix != ".xlsx":
        return path.read_text()
    return " ".join(str(cell) for row in openpyxl.load_workbook(path).active.values for cell in row)


@pytest.mark.parametrize("digits", [None, 5])
@pytest.mark.parametrize("ending", ENDINGS)
def test_the_values_and_the_digest_of_the_stored_table(tmp_path, ending, digits):
    printed, stored = (
        cepgen.write_table("k", tmp_path / name, **SMALL, digits=digits) for name in (f"t.{ending}", "t.csv")
    )
    assert panels_of(printed.path) == [HARTER]
    assert printed.sha256 == stored.sha256 and stored.sha256 in all_text(printed.path)


@pytest.mark.parametrize("ending", ENDINGS[:3])
def test_panels_repeat_the_labels_and_lose_no_column(tmp_path, ending):
    grid = {"p": "0.5,0.95", "c": "0.05:1:0.05"}
    found = panels_of(cepgen.write_table("k", tmp_path / f"t.{ending}", **grid, wide=True).path)
    assert len(found) > 1 and all([row[0] for row in panel] == ["0.50", "0.95"] for panel in found)
    cells = [cell for row in (0, 1) for panel in found for cell in panel[row][1:]]
    assert cells == [f"{k:.5f}" for k in cepgen.generate("k", **grid).k]


@given(
    st.lists(st.integers(1, 20), max_size=3), st.lists(st.integers(1, 30), min_size=1), st.integers(1, 100)
)
def test_panels_fit_the_page(labels, widths, page):
    runs = panels(labels, widths, page)
    assert [index for run in runs for index in run] == list(range(len(widths)))
    for run in runs:
        assert (
            len(run) == 1 or sum(each + GAP for each in labels + widths[run.start : run.stop]) <= page + GAP
        )


def test_panels_are_even():
    assert list(map(len, panels([4], [7] * 9, 80))) == [5, 4]


@pytest.mark.parametrize("kind", NAMES)
def test_the_caption_defines_every_symbol(kind):
    declared = load_kind(kind)
    for name in (*declared.axis_names, declared.values[0]):
        assert f"*{name}*" in KINDS[kind][1]
    assert all(f"*{each.name}*" in " ".join(KINDS[kind]) for each in declared.settings)
    assert not re.search(r"[\\{}$&#%^~<>|]", " ".join(KINDS[kind]))


@pytest.mark.parametrize(
    ("nodes", "labels", "exact"),
    [
        ([0.0, 0.25, 1.0], "0.00 0.25 1.00", True),
        ([-90.0, 100.0], "-90 100", True),
        ([0.5, 0.999999999999999], "0.500000000000000 0.999999999999999", True),
        ([0.0, 1e-100, 0.25], "0 1.0e-100 2.5e-1", True),
        ([0.1, 0.1 + 0.2], "0.1 0.3", False),
        ([1.0, math.sqrt(10), 10 * math.sqrt(10)], "1.00000 3.16228 31.62278", False),
        ([0.5, 1 - 2**-53], "0.5000000000000000 0.9999999999999999", True),
        ([2, 10], "2 10", True),
    ],
)
def test_labels_are_even(nodes, labels, exact):
    assert even_labels(nodes) == (dict(zip(nodes, labels.split(), strict=True)), exact)


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, unique=True))
def test_labels_stay_distinct_and_close(nodes):
    labels = even_labels(nodes).text
    assert len(set(labels.values())) == len(nodes)
    assert all(float(labels[node]) == pytest.approx(node, rel=1e-5) for node in nodes)


def test_a_small_result_never_looks_like_zero_unasked():
    values = [0.0, 1.234e-7, -0.25, 2e12, math.inf, math.nan]
    assert [result_text(value, None) for value in values] == [
        *("0.00000", "1.23e-7", "-0.25000", "2.00000e12", "inf", "-")
    ]
    assert result_text(-0.0, 2) == "0.00"


@pytest.mark.parametrize("kind", NAMES)
def test_a_workbook_holds_the_numbers_and_opens_again(tmp_path, kind):
    grid = GRIDS.get(kind, {"p": "0,1e-9,0.5,1"} if "p" in load_kind(kind).axis_names else {})
    path = cepgen.write_table(kind, tmp_path / "t.xlsx", **grid).path
    pd.testing.assert_frame_equal(cepgen.read_table(path), cepgen.generate(kind, **grid), rtol=1e-15, atol=0)


def test_a_wide_workbook_keeps_the_exact_nodes(tmp_path):
    grid = {"p": "0.5,0.9", "c": "log:0.01:1:12", "wide": True}
    book, csv = (
        cepgen.read_table(cepgen.write_table("k", tmp_path / name, **grid).path)
        for name in ("t.xlsx", "t.csv")
    )
    assert [float(name[2:]) for name in book.columns[1:]] == [float(name[2:]) for name in csv.columns[1:]]
    assert book.to_numpy() == pytest.approx(csv.to_numpy(), rel=1e-15)


@pytest.mark.parametrize("ending", ENDINGS)
def test_only_an_untouched_file_is_replaced_without_force(cli, tmp_path, ending):
    path = tmp_path / "new" / f"t.{ending.upper()}"
    words = ["table", "k", "--c", 1, "--out", path]
    assert [cli(*words, "--p", p).code for p in (0.5, 0.9)] == [0, 0]
    for content in (b" " + path.read_bytes(), b"mine"):
        path.write_bytes(content)
        assert "--force replaces it" in cli(*words).err and path.read_bytes() == content
    assert cli(*words, "--force").code == 0 and list(path.parent.iterdir()) == [path]


def test_the_missing_extra_is_named(cli, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "xlsxwriter", None)
    assert 'pip install ".[excel]"' in cli("table", "k", "--p", 0.5, "--out", tmp_path / "t.xlsx").err


def test_a_terminal_gets_aligned_panels(cli, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "24")
    words = ["table", "k", "--p", "0.5,0.95", "--c", "0:1:0.5", "--wide", "--digits", 5]
    assert cli(*words).out.splitlines() == [
        *("   p    c=0.0    c=0.5", "0.50  0.67449  0.87042", "0.95  1.95996  2.03586", ""),
        *("   p    c=1.0", "0.50  1.17741", "0.95  2.44775"),
    ]
    assert cli(*words, "--out", "-").out.startswith("p,c=0,")
    assert cli("table", "k", "--c", "0:1:0.002").out.startswith("p,c,k\n")


def test_a_terminal_gets_every_digit_with_the_points_in_line(cli, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    grid = {"p": "0.5", "c": "1", "bias": "0,20,3000", "angle": "0"}
    lines = cli("table", "offset", *(f"--{name}={text}" for name, text in grid.items())).out.splitlines()[1:]
    assert [float(line.split()[-1]) for line in lines] == cepgen.generate("offset", **grid).k.tolist()
    assert len({line.rindex(".") for line in lines}) == 1
    _, finite, infinite = cli("table", "k", "--p", "0.5,1", "--c", 1).out.splitlines()
    assert finite.startswith("0.5  1  1.17") and len(infinite) == len(finite)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
@pytest.mark.parametrize("name", ["t.tex", "paper.tex"])
def test_latex_compiles_alone_and_in_a_paper(tmp_path, name):
    cepgen.write_table("elder", tmp_path / "t.tex", **GRIDS["elder"])
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}"
        r"\input{t}\input{t}\typeout{[table \thetable]}\end{document}"
    )
    run = subprocess.run(["pdflatex", "-halt-on-error", name], cwd=tmp_path, capture_output=True, check=True)
    assert b"Overfull" not in run.stdout and (b"[table 2]" in run.stdout) == (name == "paper.tex")
