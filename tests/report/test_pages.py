import base64
import csv
import html
import re
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from scipy.spatial.distance import pdist

import cepgen
from cepgen.published import validation
from cepgen.report import points_page

NAMES = ["<script>alert(1)</script>", "$\\bad{$", "_first", "射撃 🎯", "a\x1b[31mb"]
SQUARE = "x,y\n0,0\n3,0\n3,4\n0,4\n"


def picture_texts(page):
    """The texts of each picture, which must be sound XML."""
    pictures = re.findall(r'src="data:image/svg\+xml;base64,([^"]+)"', page)
    trees = (ElementTree.fromstring(base64.b64decode(picture)) for picture in pictures)
    return [[text.text for text in tree.findall(".//{*}text")] for tree in trees]


def headlines(page):
    return dict(re.findall(r"<dt>(.*?)</dt><dd>(.*?)</dd>", page))


def page_of(found):
    return points_page.points_page(points_page.points_sections(found), ["points.csv"])


def check_in_browser(page, path):
    """Nothing is fetched, every picture loads, and nothing is wider than the window."""
    page.goto(path.as_uri())
    assert [url for url in page.requested if not url.startswith("data:")] == [path.as_uri()]
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.evaluate("document.scripts.length") == 0
    for width in (1280, 360):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width


@pytest.fixture
def square(tmp_path):
    path = tmp_path / "square.csv"
    path.write_text(SQUARE)
    return path


@pytest.fixture(scope="module")
def table_report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    assert cepgen.cli.main(["reproduce", "--out", str(folder), "--report", str(folder / "report.html")]) == 0
    return folder / "report.html"


@pytest.fixture(scope="module")
def odd_names(tmp_path_factory):
    folder = tmp_path_factory.mktemp("names")
    with (folder / "a&b's $1.csv").open("w", newline="", encoding="utf-8") as file:
        rows = [[name, place, 1] for place, name in enumerate(NAMES)]
        csv.writer(file).writerows([["series", "x", "y"], *rows, [NAMES[0], 2, 5], [NAMES[0], 3, 2]])
    assert cepgen.cli.main(["compare", file.name, "--report", str(folder / "report.html")]) == 0
    return folder / "report.html"


def test_the_table_report_marks_and_explains_each_wrong_cell(table_report):
    page = table_report.read_text(encoding="utf-8")
    assert headlines(page)["Validation"] == "Passed"
    assert len(picture_texts(page)) == 8
    marked = re.findall(r'<td class="known" title="([^"]+)"><s>(.*?)</s><sup>\d+</sup><br><b>(.*?)</b>', page)
    assert len(marked) == 4 + 70 + 8 + 9
    assert ("a digit is left out in the print or in the scan", "1.90600", "1.96060") in marked
    assert "<li>A digit is left out in the print or in the scan (1 cell).</li>" in page
    assert page.partition("The published cells")[2].count("<td") == 460 + 132 * 5 + 16 * 5 + 14 * 6 + 4
    assert str(table_report.parent) not in page
    headings = re.findall(r'class="printed">\s*<thead>(.*?)</thead>', page)
    assert [each.count("<th ") for each in headings[:2]] == [11, 11]  # Table I, in panels that fit A4


def test_a_failed_validation_is_reported_too(cli, tmp_path, monkeypatch):
    *others, last = validation.validate()
    spoilt = replace(last.checks[0], status=validation.MISMATCH, note="differs by more than 5e-05")
    monkeypatch.setattr(
        validation, "validate", lambda: [*others, replace(last, checks=(spoilt, *last.checks[1:]))]
    )
    assert cli("reproduce", "--out", tmp_path, "--report", tmp_path / "report.html").code == 1
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (headlines(page)["Validation"], page.count('<td class="mismatch"')) == ("FAILED", 1)


def test_reproduce_alone_does_not_import_matplotlib(table_report):
    script = (
        "import sys, cepgen.cli as c; assert not c.main(sys.argv[1:]); assert 'matplotlib' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script, "reproduce", "--out", table_report.parent], check=True)


def test_the_point_report_has_the_numbers_and_pictures(cli, root, tmp_path):
    shots, report = root / "docs/examples/shots.csv", tmp_path / "new folder" / "report.html"
    outcome = cli("analyze", shots, "--face", "issf-50m", "--calibre", "5.6mm", "--json", "--report", report)
    assert outcome.json()["series"][0]["n"] == 30
    page, points = report.read_text(encoding="utf-8"), np.loadtxt(shots, delimiter=",", skiprows=1)[:, :2]
    assert headlines(page)["Bias"] == f"{np.hypot(*points.mean(axis=0)):.3f} mm"
    assert headlines(page)["Extreme spread"] == f"{pdist(points).max():.2f} mm"
    pictures = picture_texts(page)
    assert len(pictures) == 9
    assert {"ISSF 50 m rifle", "x (mm)", "50% coverage ellipse"} <= set(pictures[0])
    assert '<meta name="cepgen-report" content="1">' in page


def test_the_point_report_opens_with_both_radii_and_their_intervals(root):
    result = cepgen.analyze(cepgen.read_points(root / "docs/examples/shots.csv"))
    opening = page_of([result]).partition("<img")[0]
    assert headlines(opening)["CEP about the centre, without the bias"] == "6.258 mm"
    assert headlines(opening)["CEP about the aim point, with the bias"] == "8.364 mm"
    assert opening.count("95% interval") == 2


def test_a_comparison_gives_its_verdict_before_its_pictures(root):
    page = page_of(cepgen.compare(cepgen.read_points(root / "tests/data/cases/five_tight_five_wide.csv")))
    assert "The spreads differ" in page.partition("<img")[0]
    assert "confidence ellipse" not in page


def test_checkpoints_lead_with_accuracy(root):
    path = root / "docs/examples/checkpoints.csv"
    errors = np.loadtxt(path, delimiter=",", skiprows=1, max_rows=30, usecols=(-3, -2, -1))
    page = page_of([cepgen.analyze(cepgen.read_points(path))])
    east, north, up = np.mean(errors**2, axis=0)
    assert headlines(page)["Horizontal RMSE"] == f"{np.sqrt(east + north):#.4g} m"
    assert headlines(page)["Vertical RMSE"] == f"{np.sqrt(up):#.4g} m"
    assert {"east (m)", "true position"} <= set(picture_texts(page)[0])
    assert "aim point" not in page


def test_fixes_without_a_true_position_show_no_bias(root):
    page = page_of([cepgen.analyze(cepgen.read_points(root / "docs/examples/static.nmea"))])
    assert "Measured from the mean" in page
    assert "Bias" not in page
    assert "time (h)" in picture_texts(page)[1]


def test_a_log_that_is_too_short_says_so_first(root):
    page = page_of([cepgen.analyze(cepgen.read_points(root / "tests/data/cases/autocorrelated_phi099.csv"))])
    opening = page.partition("<img")[0]
    assert "no interval" in opening
    assert "too short" in opening
    assert "% interval" not in opening


def test_one_dimension():
    values = np.random.default_rng(0).normal(size=(2, 12))
    assert len(picture_texts(page_of(cepgen.compare({"a": values[0], "b": values[1]})))) == 2 + 2 * 2


def test_names_stay_text(odd_names):
    page = odd_names.read_text(encoding="utf-8")
    assert "<script" not in page
    assert "\x1b" not in page
    assert "a&b's $1.csv" in html.unescape(page)
    assert f"Series {NAMES[0]}" in html.unescape(page)
    assert {*NAMES[1:4], "a\\x1b[31mb"} <= set(picture_texts(page)[0])


@pytest.mark.parametrize("report", ["table_report", "odd_names"])
def test_pages_stand_alone_and_fit_any_window(blank_page, request, report):
    check_in_browser(blank_page, request.getfixturevalue(report))


@pytest.mark.parametrize(
    ("points", "pictures", "note"),
    [
        ([[1, 2]], 1, "One point"),
        ([[0, 0]] * 6, 1, "identical"),
        ([[0.1, 0.7]] * 7, 1, "identical"),
        ([[1, 2], [3, 1]], 9, "on a line"),
        ([[x, 5] for x in range(9)], 9, "on a line"),
        ([[x % 3, x // 3, 0] for x in range(9)], 13, "in a plane"),
    ],
)
def test_degenerate_groups_are_drawn_as_far_as_they_can_be(points, pictures, note):
    page = page_of([cepgen.analyze(points)])
    assert len(picture_texts(page)) == pictures
    assert note in page


def test_a_large_group_gives_a_small_page():
    page = page_of([cepgen.analyze(np.random.default_rng(0).standard_normal((200_000, 2)))])
    assert len(page) < 1e6
    assert "4,000 of 200,000 points" in picture_texts(page)[0]


def test_series_beyond_the_limit_are_listed_but_not_drawn(monkeypatch):
    monkeypatch.setattr(points_page, "MOST_PICTURED", 2)
    page = page_of(cepgen.compare({name: [[place, 0]] for place, name in enumerate("abc")}))
    assert re.findall("<h2>Series (.)", page) == ["a", "b"]
    assert '<th scope="row">c</th>' in page
    assert "The first 2 series are drawn in full" in page


def test_a_page_is_the_same_whatever_the_users_matplotlibrc():
    results = [cepgen.analyze([[1, 2]])]
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30}):
        page = page_of(results)
        assert matplotlib.rcParams["font.size"] == 30
    assert page == page_of(results)


@pytest.mark.parametrize("command", ["analyze", "compare"])
def test_an_input_is_never_replaced(cli, square, command):
    link = square.with_name("link.html")
    link.symlink_to(square)
    for report in (square, link):
        outcome = cli(command, square, "--report", report)
        assert (outcome.code, outcome.out) == (2, "")
        assert "is an input" in outcome.err
    assert square.read_text() == SQUARE


def test_only_an_earlier_report_is_replaced(cli, tmp_path):
    points, report = tmp_path / "point.csv", tmp_path / "index.html"
    points.write_text("x,y\n3,4\n")
    report.write_text("<p>my own page</p>")
    assert "is not a report" in cli("analyze", points, "--report", report).err
    assert "must end in .html" in cli("reproduce", "--out", tmp_path, "--report", tmp_path / "k.csv").err
    assert sorted(tmp_path.iterdir()) == [report, points]
    assert report.read_text() == "<p>my own page</p>"
    report.unlink()
    for unit in ("mm", "cm"):
        assert cli("analyze", points, "--unit", unit, "--report", report).code == 0
        assert headlines(report.read_text(encoding="utf-8"))["Bias"] == f"5.000 {unit}"


@pytest.mark.filterwarnings("error")
def test_one_fix_without_a_true_position_claims_nothing():
    page = page_of([cepgen.analyze({"lat": [48.1], "lon": [11.5]})])
    assert "tells nothing of its error" in page
    assert "Precision (m)" not in page


def test_compared_checkpoints_have_their_heights_apart(monkeypatch):
    monkeypatch.setattr(points_page, "_group", lambda *_: points_page.Section())
    errors = np.random.default_rng(0).normal(size=(20, 3))
    table = dict(zip(["dE", "dN", "dH"], errors.T, strict=True), series=["a", "b"] * 10)
    overview = points_page.points_sections(cepgen.compare(table))[0]
    tests, series = overview.tables
    assert "Equal radii in space" in [row[0] for row in tests.rows]
    up = float(series.rows[0][series.header.index("RMSE up")])
    assert up == pytest.approx(np.sqrt(np.mean(errors[::2, 2] ** 2)), rel=1e-3)
