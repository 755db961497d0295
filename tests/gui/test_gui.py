"""The app in a real browser, served by a `cepgen gui` that these tests start on a free loopback port."""

import http.client
import math
import signal
import socket
import subprocess
import sys
from contextlib import closing
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.spatial.distance import pdist

pytest.importorskip("shiny")
expect = pytest.importorskip("playwright.sync_api", reason="no browser: these tests need playwright").expect

LIMIT = 50_000_000  # bytes, as the page and the manual state it


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    log = tmp_path_factory.mktemp("gui") / "stderr"
    command = [sys.executable, "-m", "cepgen", "gui", "--no-browser"]
    with (
        log.open("w") as errors,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors, text=True) as server,
    ):
        try:
            address = server.stdout.readline().strip()
            assert address.startswith("http://127.0.0.1:"), log.read_text()
            yield address
            server.send_signal(signal.SIGINT)
            assert server.wait(60) == 0
        finally:
            server.kill()
    assert log.read_text().splitlines()[1:] == []


class Tab:
    def __init__(self, page, title, name):
        page.get_by_role("tab", name=title).click()
        self.page, self.pane = page, page.locator(f'.tab-pane[data-value="{title}"]')
        self.result = page.locator(f"#{name}-result")

    def field(self, label):
        return self.pane.get_by_label(label, exact=True).locator("visible=true")

    def fill(self, values):
        for label, value in values.items():
            self.field(label).fill(str(value))
            self.field(label).blur()

    def upload(self, files):
        payloads = [{"name": name, "mimeType": "text/csv", "buffer": data} for name, data in files.items()]
        self.pane.locator("input[type=file]").set_input_files(payloads)

    def headline(self, name):
        return self.result.locator(f'dt:text-is("{name}") + dd').first

    def download(self, label, folder):
        link = self.result.get_by_role("link", name=label)
        expect(link).not_to_contain_class("disabled")
        with self.page.expect_download() as started:
            link.click()
        started.value.save_as(path := folder / started.value.suggested_filename)
        return path

    def expect_message(self, text):
        expect(self.result.get_by_role("alert")).to_contain_text(text)

    def expect_to_fit(self):
        for width in (360, 1280):
            self.page.set_viewport_size({"width": width, "height": 900})
            assert self.page.evaluate("document.documentElement.scrollWidth") <= width


@pytest.fixture
def page(blank_page, address):
    blank_page.goto(address)
    expect(blank_page.locator("#calculator-result img")).to_be_visible()
    yield blank_page
    assert all(url.startswith((address, "data:")) for url in blank_page.requested)


def test_calculator(page):
    tab = Tab(page, "Calculator", "calculator")
    first_picture = tab.result.locator("img").get_attribute("src")
    tab.fill({"Sigma x": 2, "Sigma y": 2, "Mean x": 3, "Probability (%)": 90})
    expect(tab.headline("Radius")).to_have_text(f"{stats.rice.ppf(0.9, 1.5, scale=2):#.7g}")
    assert tab.result.locator("img").get_attribute("src") != first_picture

    for label, bad, good, message in [
        ("Sigma x", -1, 2, "Sigma x must be from 0"),
        ("Mean x", "", 3, "Mean x needs a number"),
        ("Probability (%)", 100, 90, "below 100 per cent"),
    ]:
        tab.fill({label: bad})
        tab.expect_message(message)
        tab.fill({label: good})

    tab.field("The probability within a radius").check()
    tab.fill({"Radius": 4})
    expect(tab.headline("Probability within it")).to_have_text(
        f"{100 * stats.rice.cdf(4, 1.5, scale=2):#.7g}%"
    )
    tab.field("Method").select_option("rand")
    tab.expect_message("rand gives no probability")
    tab.field("The radius for a probability").check()
    tab.fill({"Probability (%)": 50, "Sigma x": 0.1})
    expect(tab.result.locator(".alert-warning")).to_contain_text("rand")
    tab.expect_to_fit()


def test_a_typed_comma_is_a_decimal_mark_or_refused(page):
    tab = Tab(page, "Calculator", "calculator")
    for label in ("Sigma x", "Sigma y"):
        tab.field(label).clear()
        tab.field(label).press_sequentially("1,5")
    expect(tab.headline("Radius")).to_have_text(f"{stats.rayleigh.median(scale=1.5):#.7g}")
    tab.fill({"Sigma x": "1,500"})
    tab.expect_message("write 1.500 or 1500")
    assert page.locator("input[type=number]").count() == 0


def test_calculator_takes_a_covariance(page):
    tab = Tab(page, "Calculator", "calculator")
    tab.field("A covariance, in 1-D to 3-D").check()
    for cov, mean, radius in [
        ("2,25", "3", stats.foldnorm.median(2, scale=1.5)),
        ("[[4, 0], [0, 4]]", "3,4", stats.rice.median(2.5, scale=2)),
        ("1\t0\t0\n0\t1,0\t0\n0\t0\t1", "", stats.maxwell.median()),
    ]:
        tab.fill({"Covariance": cov, "Mean": mean})
        expect(tab.headline("Radius")).to_have_text(f"{radius:#.7g}")
    for cov, message in [("1 2 3", "needs 1 or 4 or 9 numbers"), ("1 2 2 1", "positive semi-definite")]:
        tab.fill({"Covariance": cov})
        tab.expect_message(message)


def test_lookup(page, cli, tmp_path):
    tab = Tab(page, "Lookup", "lookup")
    tab.fill({"p": "0,9", "c": 1})
    expect(tab.headline("k")).to_have_text(f"{stats.rayleigh.ppf(0.9):.10g}")
    tab.fill({"p": "", "k": 2})
    expect(tab.headline("p")).to_have_text(f"{stats.rayleigh.cdf(2):.10g}")

    cli("table", "k", "--p", "0.5:0.9:0.01", "--c", "0,1", "--out", tmp_path / "k.parquet")
    tab.field("A table of your own").check()
    tab.upload({"k.parquet": b"not a table"})
    tab.expect_message("k.parquet")
    assert "/" not in tab.result.inner_text()
    tab.upload({"k.parquet": (tmp_path / "k.parquet").read_bytes()})
    tab.fill({"p (0.5 to 0.9)": 0.555, "c (0 to 1)": 0})
    expect(tab.headline("k")).to_contain_text(f"{stats.halfnorm.ppf(0.555):.10g}"[:8])
    tab.fill({"p (0.5 to 0.9)": "", "k": 1})
    expect(tab.headline("p")).to_contain_text(f"{stats.halfnorm.cdf(1):.10g}"[:8])
    tab.expect_to_fit()


def test_tables(page, cli, tmp_path):
    tab = Tab(page, "Tables", "tables")
    generate = tab.pane.get_by_role("button", name="Generate")
    expect(tab.headline("Rows")).to_have_text("10,100")
    for p, message in [("0:1:0", "step"), ("0:1:0.0001", "the limit here is 1,000,000")]:
        tab.fill({"p": p})
        generate.click()
        tab.expect_message(message)
        expect(tab.result.get_by_role("link")).to_have_count(0)

    tab.fill({"p": "0.1:0.9:0.2", "c": "0,1"})
    generate.click()
    expect(tab.headline("Rows")).to_have_text("10")
    files = [tab.download(label, tmp_path) for label in ("Download CSV", "manifest", "Download Parquet")]
    assert [file.name for file in files] == ["k.csv", "k.manifest.json", "k.parquet"]
    p = np.array([0.1, 0.3, 0.5, 0.7, 0.9])
    expected = np.column_stack([stats.halfnorm.ppf(p), stats.rayleigh.ppf(p)]).ravel()
    for table in pd.read_csv(files[0]), pd.read_parquet(files[2]):
        np.testing.assert_allclose(table["k"], expected, rtol=1e-13)
    assert cli("verify", files[0], "--recompute").code == cli("verify", files[2]).code == 0

    tab.field("Table").select_option("vonmises")
    tab.fill({"theta": 2.8, "kappa": "1.3,2.4", "Decimals (empty for all)": 4})
    tab.field("Lay out as a printed table").check()
    generate.click()
    expect(tab.result.locator("td").last).to_have_text("0.9983")  # NAG's example
    assert ">0.9983<" in tab.download("A page to print", tmp_path).read_text("utf-8")
    tab.expect_to_fit()


def test_measured_points(page, root, tmp_path):
    tab, shots = Tab(page, "Measured points", "points"), root / "docs/examples/shots.csv"
    tab.upload({"<b>notes.csv": b"a,b,c,d\n1,2,3,4\n"})
    tab.expect_message("<b>notes.csv")
    tab.expect_message("“Column of x”")
    assert "/" not in tab.result.inner_text()

    tab.upload({"shots.csv": shots.read_bytes()})
    points = np.loadtxt(shots, delimiter=",", skiprows=1)[:, :2]
    expect(tab.headline("Extreme spread")).to_have_text(f"{pdist(points).max():.2f} mm")
    expect(tab.headline("Bias")).to_have_text(f"{np.hypot(*points.mean(axis=0)):.3f} mm")
    expect(tab.result.locator("img")).to_have_count(9)
    tab.expect_to_fit()
    report = tab.download("Download this report", tmp_path).read_text(encoding="utf-8")
    assert f"<dd>{pdist(points).max():.2f} mm</dd>" in report

    tab.upload({"<i>one.csv": b"x,y\n3,4\n", "$two$.csv": b"x;y\n0,6;0,8\n"})
    expect(tab.result.locator("h2")).to_have_text(["Side by side", "Series <i>one", "Series $two$"])
    tab.fill({"Distance": "far"})
    tab.expect_message("'far' is not a number")


def test_a_receivers_log(page, root):
    tab, cases = Tab(page, "Measured points", "points"), root / "tests/data/cases"
    tab.upload({"log.txt": (root / "docs/examples/static.nmea").read_bytes()})
    expect(tab.result.locator(".notes")).to_contain_text("“True position”")
    expect(tab.result.locator(".notes")).to_contain_text("“Independent rows”")
    tab.fill({"True position": "-33,9 18"})
    tab.expect_message("can be read in two ways")
    tab.fill({"True position": "-33.9 18.4"})
    expect(tab.headline("Horizontal CE90, with the bias")).to_contain_text(" m")
    tab.fill({"True position": ""})
    tab.upload({"rtk.csv": (cases / "rtk_fix_and_float.csv").read_bytes()})
    expect(tab.result.locator(".notes")).to_contain_text("“Keep rows with” quality=")
    tab.pane.get_by_text("More about the file").click()
    tab.fill({"Keep rows with": "quality=4"})
    fixed = (pd.read_csv(cases / "rtk_fix_and_float.csv").iloc[:, -1] == 4).sum()
    expect(tab.headline("Points")).to_have_text(str(fixed))


def test_an_upload_over_the_limit_is_refused_in_place(page, tmp_path):
    tab, large = Tab(page, "Measured points", "points"), tmp_path / "large.csv"
    expect(tab.pane).to_contain_text("Up to 50 MB")
    with large.open("wb") as file:
        file.truncate(LIMIT + 1)
    with page.expect_response(lambda response: "/upload/" in response.url) as answer:
        tab.pane.locator("input[type=file]").set_input_files(large)
    assert answer.value.status == 413
    tab.expect_message("over the limit of 50 MB")
    tab.upload({"one.csv": b"x,y\n3,4\n"})
    expect(tab.headline("Bias")).to_have_text("5.000")


def test_range_statistics(page):
    tab = Tab(page, "Range statistics", "ranges")
    tab.fill({"Points per group": 101})
    tab.expect_message("Points per group must be from 2 to 100")
    tab.fill({"Measured size": 4, "Points per group": 2})
    # The distance between two points is Rayleigh with scale sqrt(2), so its mean is sqrt(pi).
    expect(tab.headline("Sigma")).to_have_text(f"{4 / math.sqrt(math.pi):.3f}")
    ends = [
        float(cell) for cell in tab.result.locator('tr:has(th:text-is("Sigma")) td').all_inner_texts()[1:]
    ]
    np.testing.assert_allclose(ends, 4 / stats.rayleigh.ppf([0.975, 0.025], scale=math.sqrt(2)), rtol=2e-3)
    tab.expect_to_fit()


def test_angular_size(page):
    tab = Tab(page, "Angular size", "angles")
    tab.fill({"Size": 500, "Distance": 2})
    expect(tab.headline("Angle in MOA")).to_have_text(f"{60 * math.degrees(2 * math.atan(0.125)):.6g}")
    tab.field("The size").check()
    expect(tab.headline("Size in mm")).to_have_text(f"{4000 * math.tan(math.radians(1 / 120)):.6g}")
    tab.field("The distance").check()
    expect(tab.headline("Distance in m")).to_have_text(f"{0.25 / math.tan(math.radians(1 / 120)):.6g}")
    tab.fill({"Angle": 0})
    tab.expect_message("The angle must be above 0")
    tab.expect_to_fit()


WEBSOCKET = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "MDEyMzQ1Njc4OWFiY2RlZg==",
}


@pytest.mark.parametrize(
    ("method", "path", "headers", "body", "status"),
    [
        ("GET", "/", {}, None, 200),
        ("GET", "/", {"Host": "localhost:8000"}, None, 200),
        ("GET", "/", {"Host": "elsewhere.invalid"}, None, 403),
        ("GET", "/websocket/", WEBSOCKET | {"Origin": "http://elsewhere.invalid"}, None, 403),
        ("POST", "/session/a/upload/b", {}, iter([b"of no stated length"]), 411),
    ],
)
def test_the_server_answers_only_its_own_page(address, method, path, headers, body, status):
    with closing(http.client.HTTPConnection(urlsplit(address).netloc, timeout=120)) as connection:
        connection.request(method, path, body, headers)
        assert connection.getresponse().status == status


def test_only_uploads_are_read_and_their_total_is_limited(tmp_path):
    from cepgen.gui.points import read_uploads

    folder = tmp_path / "fileupload-a" / "b"
    folder.mkdir(parents=True)
    for path in tmp_path / "other.csv", folder / "0.csv", folder / "1.csv":
        with path.open("wb") as file:
            file.truncate(LIMIT // 2 + 1)
    with pytest.raises(ValueError, match="Only uploaded files"):
        read_uploads([{"name": "a.csv", "size": 1, "datapath": tmp_path / "other.csv"}])
    with pytest.raises(ValueError, match="over the limit"):
        read_uploads([{"name": path.name, "size": 1, "datapath": path} for path in folder.iterdir()])


def test_a_port_in_use_is_named(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = cli("gui", "--no-browser", "--port", taken.getsockname()[1])
    assert (outcome.code, outcome.out) == (2, "")
    assert "choose another with --port" in outcome.err


def test_without_the_extra_the_command_names_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "shiny", None)
    outcome = cli("gui", "--no-browser")
    assert outcome.code == 2
    assert 'pip install ".[gui]"' in outcome.err
