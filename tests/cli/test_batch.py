import csv
import datetime
import errno
import math
import os
from pathlib import Path

import numpy as np
import pandas as pd
import polars
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from cepgen.files import decoding

MEDIAN = math.sqrt(2 * math.log(2))  # Rayleigh's, for sigma = 1
ONE_CASE = "sigma_x,sigma_y\n1,1\n"


@pytest.fixture
def batch(cli, tmp_path, monkeypatch):
    """Run on in.csv, which is given this content, in a folder of its own."""
    monkeypatch.chdir(tmp_path)

    def run(content, *options, out="out.csv"):
        if isinstance(content, pa.Table):
            pq.write_table(content, "in.csv")
        else:
            (tmp_path / "in.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return cli("batch", "in.csv", "--out", out, *options)

    return run


def rows():
    with Path("out.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def results(column=-1):
    return [float(row[column] or "nan") for row in rows()[1:]]


def test_levels_radii_and_each_rows_own(batch):
    content = "sigma_x,sigma_y,mean_x,mean_y,p,radius\n2,2,3,4,0.9,6\n1,1,0,1,0.1,1\n"
    outcome = batch(content, "--p", "0.5,0.95", "--p", "0.5", "--radius", "2", "--json")
    added = ["radius_0.5", "radius_0.95", "probability_2", "radius_p", "probability_radius"]
    assert rows()[0][6:] == outcome.json()["added"] == added
    assert (outcome.json()["rows"], outcome.json()["zero"]) == (2, ["rho"])
    rice = stats.rice([2.5, 1], scale=[2, 1])
    expected = [rice.ppf(0.5), rice.ppf(0.95), rice.cdf(2), rice.ppf([0.9, 0.1]), rice.cdf([6, 1])]
    assert_allclose([results(column) for column in range(6, 11)], expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("sigma_x,sigma_y,rho,mean_x,mean_y\n3,4,-1,0,0\n", []),
        ("VAR_X,Var Y,Cov.XY\n9,16,-12\n", []),
        ("sx [m]\tsy [m]\tcov (m²)\n3\t4\t12.0000000000001\n", []),
        ("var_x,var_y,cov_xy\n25,0,0\n", []),
        ("Log of 2 May\n\nσx;σy\n5,0;0,0\n;\n".encode("utf-16"), []),
        ("e,n,sigma_x\n5,0,9\n", ["--column", "sigma-x=E", "--column", "sigma_y=n"]),
        ("sigma_x,var_x,sigma_y,rho\n9,25,0,7\n", ["--column", "var_x=var_x", "--column", "rho="]),
        ("sigma_east_m,sigma_north_m\n5,0\n", []),
        ("var_x,var_y,var_xy\nm²,m²,m²\n9,16,12\n", []),
        ("sx,sy,p\n5,0,50%\n", []),
        ("a,b,cov_en\n3,4,12\n", ["--column", "sigma_x=a", "--column", "sigma_y=b"]),
        ("sdx,sdy,sde,sdn,sdne\n5,0,2,2,1\n", []),
        (
            f"sdx,sdy,sdxy,sde,sdn,sdne\n1,1,1,3,4,{12**0.5}\n",
            ["--column", "sigma_x=sde", "--column", "sigma_y=sdn"],
        ),
        ("sx,sy,semi_major,semi_minor\n3,4,5,0\n", ["--column", "semi_major=semi_major"]),
        ("semi_major (39%),semi_minor (39%),azimuth,orientation\n5,0,1,2\n", []),
        ("0 5\n", ["--column", "sigma_x=1", "--column", "sigma_y=2"]),
    ],
)
def test_ways_to_give_a_line_with_sigma_five(batch, content, options):
    assert batch(content, *options).code == 0
    assert results() == pytest.approx([5 * stats.norm.ppf(0.75)], rel=1e-14)


def test_a_correlation_turns_the_ellipse_against_the_mean(batch):
    batch("var_x,var_y,cov_xy,mean_x,mean_y\n0.5,0.5,0.5,3,3\n0.5,0.5,-0.5,3,3\n", "--radius", "5")
    along, across = stats.foldnorm(math.sqrt(18)).cdf(5), stats.halfnorm.cdf(math.sqrt(25 - 18))
    assert results() == pytest.approx([along, across], rel=1e-12)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("site,semi_major,semi_minor,orientation\nA,2.0,0.5,30\n", [1.45087, 3.95301]),
        ("site,sdn(m),sde(m),sdne(m)\nA,0.0120,0.0080,-0.0070\n", [0.011204, 0.026299]),
    ],
)
def test_an_ellipse_and_rtklibs_roots(batch, content, expected):
    assert batch(content, "--p", "50%,95%").code == 0
    assert results(-2) + results(-1) == pytest.approx(expected, rel=5e-5)


@pytest.mark.parametrize(
    ("names", "along", "across"),
    [
        ("semi_major,semi_minor,azimuth", "1,0,60", "1,0,150"),
        ("semi_major,semi_minor,angle", "1,0,30", "1,0,-60"),
        ("smaj,smin,theta (rad)", f"1,0,{math.pi / 6}", f"1,0,{-math.pi / 3}"),
        ("sde,sdn,sdne", f"{0.75**0.5},0.5,{0.1875**0.25}", f"0.5,{0.75**0.5},{-(0.1875**0.25)}"),
    ],
)
def test_which_way_a_line_lies_against_its_mean(batch, names, along, across):
    mean = f"{4 * math.cos(math.pi / 6)},2"
    assert batch(f"{names},mean_x,mean_y\n{along},{mean}\n{across},{mean}\n", "--radius", "5").code == 0
    assert results() == pytest.approx([stats.foldnorm(4).cdf(5), stats.halfnorm.cdf(3)], rel=1e-12)


@pytest.mark.parametrize(
    "content",
    [
        "var_x,var_y,var_z,cov_xy,cov_xz,cov_yz\n9,16,144,12,-36,-48\n",
        "cov_xx,cov_xy,cov_xz,cov_yy,cov_yz,cov_zz\n9,12,-36,16,-48,144\n",
        "cxx,cxy,cxz,cyx,cyy,cyz,czx,czy,czz\n9,12,-36,12,16,-48,,-48,144\n",
        "cee,cen,ceu,cnn,cnu,cuu\n9,12,-36,16,-48,144\n",
        "covNN,covNE,covND,covEE,covED,covDD\n16,12,48,9,36,144\n",
        "sx,sy,sz,correlation_xy,ρ_xz,corr_zy\n3,4,12,1,-1,-1\n",
        "sigma_easting,sigma_northing,sigma_height,rho_en,rho_eu,rho_nu\n3,4,12,1,-1,-1\n",
        "sigma_e,sigma_n,sigma_u,rho_en,rho_eu,rho_nu\n3,4,12,1,-1,-1\n",
        f"sdn(m),sde(m),sdu(m),sdne(m),sdeu(m),sdun(m)\n4,3,12,{12**0.5},-6,{-(48**0.5)}\n",
        f"sdx(m),sdy(m),sdz(m),sdxy(m),sdyz(m),sdzx(m)\n3,4,12,{12**0.5},{-(48**0.5)},-6\n",
    ],
)
def test_ways_to_give_a_line_in_space(batch, content):
    assert batch(content).code == 0
    assert rows()[0][-2:] == ["radius_0.5", "radius_3d_0.5"]
    assert results(-2) + results(-1) == pytest.approx(stats.halfnorm(scale=[5, 13]).median(), rel=1e-12)


@pytest.mark.parametrize("names", ["sde,sdn,sdu,rho_eu,mean_e,mean_u", "sde,sdn,sdd,rho_ed,mean_e,mean_d"])
def test_a_mean_along_a_line_in_space(batch, names):
    assert batch(f"{names}\n3,0,4,-1,6,-8\n", "--radius", "9").code == 0
    assert results() == pytest.approx([stats.foldnorm(2, scale=5).cdf(9)], rel=1e-12)


def test_the_mean_of_an_ellipse_may_have_letters(batch):
    batch("semi_major,semi_minor,azimuth,bias_e,bias_n\n1,0,90,0,4\n", "--radius", "5")
    assert results() == pytest.approx([stats.halfnorm.cdf(3)], rel=1e-12)


@pytest.mark.parametrize("gap", ["  ", ",", ";", "\t"])
@pytest.mark.parametrize(("time", "first"), [("2408|43200.000", "2408"), ("2026/03/01 12:00:00.000", "2026")])
@pytest.mark.parametrize(
    ("unit", "position"), [("deg", "48.5|-30.25"), ("d'\"", "48|30|00.00000|-30|15|00.00000")]
)
def test_rtklibs_own_files(batch, gap, time, first, unit, position):
    header = (
        f"%  GPST   |latitude({unit})|longitude({unit})|height(m)|Q|ns|sdn(m)|sde(m)|sdu(m)|sdne(m)|age(s)"
    )
    row = f"{time}|{position}|99.9720|5|9|1.0000|4.0000|0.0000|-2.0000|0.00"
    outcome = batch(f"% program   : RTKPOST\n%\n{header}\n{row}\n{row}\n".replace("|", gap))
    assert outcome.code == 0, outcome.err
    assert results(-2) == pytest.approx([17**0.5 * stats.halfnorm.median()] * 2, rel=1e-12)
    cells = dict(zip(*rows()[:2], strict=True))
    assert (cells["height(m)"], rows()[1][0][:4]) == ("99.9720", first)


def test_a_sphere_with_a_mean_and_a_row_without_a_height(batch):
    content = "sx,sy,sz,mean_x,mean_z\n2,2,2,6,8\n1e-200,1e-200,1e-200,0,0\n1,1,,0,0\n"
    outcome = batch(content, "--p", "0.5", "--radius", "9")
    assert "1 of the rows lack a vertical" in outcome.err
    assert "took rho, rho_xz, rho_yz, mean_y as 0" in outcome.out
    far = stats.ncx2(3, 25)
    assert_allclose(results(-2), [2 * far.median() ** 0.5, 1e-200 * stats.maxwell.median(), math.nan], 1e-12)
    assert_allclose(results(-1), [far.cdf(4.5**2), 1, math.nan], 1e-12)
    assert results(-4)[2] == pytest.approx(MEDIAN)
    assert batch(content).code == 0


@pytest.mark.parametrize(
    "names", ["sz (cm),a,b", "sz (2σ),a,b", "sz,mean_z (cm),a", "sz,sd_z,a", "sz,rho_xz,cov_xz"]
)
def test_vertical_columns_that_do_not_fit_are_left_out(batch, names):
    assert "x and y alone" in batch(f"sx (m),sy (m),{names}\n1,1,1,0,0\n").err
    assert results() == pytest.approx([MEDIAN])


def test_other_cells_of_a_text_file_are_copied_as_they_are(batch):
    cells = [
        "007",
        " spaced ",
        'a "b", c',
        "two\r\nlines",
        "NA",
        "",
        "1,50",
        "-",
        "-3 dB",
        "+41 79 1",
        "Zürich",
    ]
    quoted = (cell.replace('"', '""') for cell in cells)
    content = "note;sigma_x;sigma_y;\n" + "".join(f'"{cell}";0,5;0,50;\n' for cell in quoted)
    assert "cp1252" in batch(content.encode("cp1252")).err
    assert [row[:-1] for row in rows()] == [
        ["note", "sigma_x", "sigma_y"],
        *([c, "0.5", "0.5"] for c in cells),
    ]
    batch(content, out="out.parquet")
    table = pq.read_table("out.parquet").to_pydict()
    assert (table["note"], set(table["sigma_y"])) == (cells, {0.5})
    assert table["radius_0.5"] == results()


def test_parquet_columns_keep_their_types_and_index(batch):
    frame = pd.DataFrame(
        {
            "sigma_x": np.float32([1, 2]),
            "sigma_y": [1, 2],
            "id": [2**62 + 1, 3],
            "kind": pd.Categorical(["a", None]),
            "when": pd.to_datetime(["2024-01-02", None], utc=True),
            "list": [[1], []],
        },
        index=pd.Index(["u", "v"], name="key"),
    )
    batch(pa.Table.from_pandas(frame), out="out.parquet")
    found = pd.read_parquet("out.parquet")
    assert found.pop("radius_0.5").tolist() == pytest.approx([MEDIAN, 2 * MEDIAN], rel=1e-15)
    pd.testing.assert_frame_equal(found, frame)
    assert b"format_version" in pq.read_schema("out.parquet").metadata[b"cepgen-batch"]
    assert "write Parquet" in batch(pa.Table.from_pandas(frame)).err


def test_text_from_a_typed_file_does_not_become_a_formula(batch):
    day = datetime.date(2024, 1, 2)
    columns = {"@note": ["=1+1", "-1.5", None], "day": [day] * 3, "sigma_x": [1] * 3, "sigma_y": [1] * 3}
    assert "formula" in batch(pa.table(columns)).err
    assert [row[:2] for row in rows()] == [["'@note", "day"], *([n, str(day)] for n in ("'=1+1", "-1.5", ""))]


@pytest.mark.parametrize("cell", ["=1+1", " =A1", "-1+2", "+SUM(A:A)", "@x", "-2e3*B1"])
def test_text_from_a_text_file_does_not_become_a_formula(batch, cell):
    content = f"note,sx,sy\n-1.5,1,1\n,1,1\n{cell},1,1\n,1,1\n"
    assert "formula" in batch(content).err
    assert [row[0] for row in rows()[1:]] == ["-1.5", "", f"'{cell}", ""]
    batch(content, out="out.parquet")
    assert pq.read_table("out.parquet")["note"][2].as_py() == cell


def test_whole_results_are_written_as_floats(batch):
    batch(pa.table({"sx": [0.0] * 200 + [1.5], "sy": [0] * 201}), "--radius", "1")
    assert rows()[1] == ["0.0", "0", "1.0"]
    assert polars.read_csv("out.csv").dtypes == [polars.Float64, polars.Int64, polars.Float64]


def test_a_row_of_units_joins_the_names(batch):
    batch("site,sx,sy\n,m,m\na,1,1\n")
    assert [row[:-1] for row in rows()] == [["site", "sx (m)", "sy (m)"], ["a", "1", "1"]]


def test_a_row_may_ask_for_a_radius_or_for_a_probability(batch):
    assert batch("sx,sy,p,radius\n1,1,0.5,\n1,1,,2\n").code == 0
    assert_allclose(
        [results(-2), results(-1)], [[MEDIAN, math.nan], [math.nan, 1 - math.exp(-2)]], rtol=1e-14
    )


@pytest.mark.parametrize(
    ("name", "hint"),
    [
        ("sigma_xy", "cov_xy"),
        ("xy_cov", "cov_xy"),
        ("Qxy", "cov_xy"),
        ("mx", "mean_x"),
        ("sigma_v", "x and y alone"),
        ("semi_major", "uncorrelated"),
        ("sde", "other axes"),
    ],
)
def test_a_column_that_may_be_meant_to_count_is_pointed_out(batch, name, hint):
    assert hint in batch(f"sx,sy,{name}\n1,1,0.5\n").err
    assert not batch("sx,sy,name,method,max,proxy\n1,1,a,b,2,c\n", "--force").err


def test_a_workbook(batch, tmp_path):
    pd.DataFrame({"id": ["007"], "Sigma X": [2], "Sigma Y": [2.0]}).to_excel(
        "book.xlsx", index=False, startrow=2
    )
    batch((tmp_path / "book.xlsx").read_bytes())
    assert rows()[1][:3] == ["007", "2", "2"]
    assert results() == pytest.approx([2 * MEDIAN], rel=1e-15)


@pytest.mark.parametrize("out", ["out.csv", "out.parquet"])
def test_a_long_file_streams_in_order(batch, monkeypatch, out):
    monkeypatch.setattr(decoding, "PIECE_BYTES", 256)
    batch("sigma_x,sigma_y\n" + "".join(f"{n},{n}\n" for n in range(1000)), out=out)
    found = results() if out == "out.csv" else pq.read_table(out)["radius_0.5"]
    assert_allclose(found, MEDIAN * np.arange(1000), rtol=1e-15)


@pytest.mark.parametrize("content", ["sigma_x,sigma_y\n", pa.table({"sigma_x": [1.0], "sigma_y": [1.0]})[:0]])
def test_no_rows_give_a_header(batch, content):
    assert batch(content).code == 0
    assert rows() == [["sigma_x", "sigma_y", "radius_0.5"]]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (
            "title\nsigma_x,sigma_y\n1,1\n\n1,-2\n",
            [],
            "line 5, column 'sigma_y': '-2' must be finite and not",
        ),
        ("sigma_x,sigma_y\n1,abc\n", [], "line 2, column 'sigma_y': 'abc' is not a number"),
        ("sigma_x,sigma_y,rho\n1,1,\n", [], "line 2, column 'rho': the empty cell"),
        ("sigma_x,sigma_y,p\n1,1,95\n", [], "for 95% write 0.95"),
        ("sigma_x,sigma_y,p (%)\n1,1,1\n", [], "not percentages"),
        ("var_x,var_y,cov_xy\n1,4,2.001\n", [], "column 'cov_xy': '2.001' is larger"),
        ("var_x,var_y,cov_xy\n0,4,1\n", [], "column 'cov_xy': '1' is larger"),
        (pa.table({"sigma_x": [1, None], "sigma_y": [1, 1]}), [], "row 2, column 'sigma_x'"),
        ("sigma_x (mm),sigma_y (m)\n1,1\n", [], "must be in one unit"),
        ("sx,sy,mean_x_mm\nm,m,\n1,1,1\n", [], "must be in one unit"),
        ("sx (2σ),sy (2σ)\n1,1\n", [], "one standard deviation"),
        ("sx,sy,p,radius\n1,1,,\n", [], "column 'p': the empty cell"),
        ("n,sx,sy\nМосква,1,1\n".encode("cp1251"), [], "cp1251 gives 'Москва'"),
        ("sigma_x,var_x,sigma_y\n1,1,1\n", [], "both sigma_x and var_x"),
        ("sdn,sde,sdne\n1,4,-2.1\n", [], "column 'sdne': '-2.1' has a square larger"),
        ("semi_major,semi_minor\n1,2\n", [], "'2' is larger than the semi-major axis"),
        ("semi_major (95%),semi_minor (95%)\n2,1\n", [], "one standard deviation"),
        ("semi_major (68%),semi_minor (68%)\n2,1\n", [], "one standard deviation"),
        ("semi_major (k=2),semi_minor (k=2)\n2,1\n", [], "one standard deviation"),
        ("a_95,b_95\n2,1\n", ["--column", "semi_major=a_95", "--column", "semi_minor=b_95"], "one standard"),
        (
            "cov_xx,cov_xy,cov_yx,cov_yy\n4,0,1,1\n",
            [],
            "'0' differs from its mirror image in column 'cov_yx'",
        ),
        ("semi_major,semi_minor,mean_x\n2,1,1\n", [], "no direction of the major axis"),
        ("semi_major,semi_minor,mean_x,angle (mil)\n2,1,1,1\n", [], "degrees, radians or gon"),
        ("semi_major,semi_minor,r\n2,1,0\n", ["--column", "rho=r"], "cannot be given beside"),
        ("sx,sy,a\n2,1,0\n", ["--column", "angle=a"], "belongs with semi_major"),
        ("sx,sy,a\n2,1,0\n", ["--column", "mean_z=a"], "no sigma_z or var_z to go with mean_z"),
        ("sx,sy,sz\n1,1,-1\n", [], "column 'sz': '-1' must be"),
        ("sx,sy,sz,rho,rho_xz,rho_yz\n1,1,1,0.9,0.9,-0.9\n", [], "not positive semi-definite"),
        ("a,b\n1,1\n", [], "its columns are 'a', 'b'"),
        ("sigma_x,sigma_y,radius_0.5\n1,1,1\n", [], "--prefix"),
        (ONE_CASE, ["--p", "50"], "for 50% write 0.5"),
        (ONE_CASE, ["--p", "half"], "--p takes probabilities"),
        (ONE_CASE, ["--p", "nan"], "--p takes probabilities"),
        (ONE_CASE, ["--radius", "-1"], "radius must be"),
        (ONE_CASE, ["--column", "sigma_x"], "ROLE=NAME"),
        (ONE_CASE, ["--column", "width=a"], "role must be one of"),
        (ONE_CASE, ["--column", "rho=a"], "no column 'a'"),
        (ONE_CASE, ["--out", "out.xlsx"], ".parquet or .csv"),
        (ONE_CASE, ["--out", "./in.csv", "--force"], "the input itself"),
    ],
)
def test_bad_input_gets_one_line_and_no_file(batch, tmp_path, content, options, message):
    outcome = batch(content, *options)
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err
    assert [path.name for path in tmp_path.iterdir()] == ["in.csv"]


def test_keep_going_marks_every_bad_row(batch):
    outcome = batch("sigma_x,sigma_y\n1,1\nabc,1\n1,-1\n,1\n1,1\n", "--keep-going", "--json")
    assert (outcome.code, outcome.json()["bad_rows"]) == (0, 3)
    assert "line 3, column 'sigma_x'" in outcome.err
    assert_allclose(results(-2), [MEDIAN, math.nan, math.nan, math.nan, MEDIAN], rtol=1e-15)
    assert [row[-1].partition(",")[0] for row in rows()[1:]] == ["", "line 3", "line 4", "line 5", ""]
    assert rows()[2][0] == "abc"


def test_a_sum_of_sigmas_is_no_case_but_the_total_of_an_error_budget_is(batch, monkeypatch):
    monkeypatch.setattr(decoding, "PIECE_BYTES", 256)
    outcome = batch("site,sx,sy,rho\n" + "a,1,1,0.5\n" * 400 + "Total,400,400,200\n")
    assert "line 402 is the sum" in outcome.err
    assert rows()[-1] == ["Total", "400", "400", "200", ""]
    batch("source,sx,sy\nclock,3,3\norbit,4,4\nTotal,5,5\n", "--force")
    assert results()[-1] == pytest.approx(5 * MEDIAN)


@pytest.mark.parametrize("out", ["out.csv", "out.parquet"])
def test_a_failure_leaves_the_earlier_output_whole(batch, tmp_path, monkeypatch, out):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    batch(ONE_CASE, out=out)
    before = (tmp_path / out).read_bytes()
    monkeypatch.setattr(decoding, "PIECE_BYTES", 256)
    assert "line 1003" in batch(ONE_CASE + "2,2\n" * 1000 + "2,x\n", out=out).err
    assert "line 1003, column ''" in batch("sigma_x,sigma_y,\n" + "2,2,\n" * 1001 + "2,2,x\n", out=out).err
    monkeypatch.setattr(os, "fsync", full)
    assert f"{out}: No space left" in batch(ONE_CASE, "--p", "0.9", out=out).err
    assert (tmp_path / out).read_bytes() == before
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.csv", out]


def test_only_an_earlier_result_is_replaced_without_force(batch, tmp_path):
    (tmp_path / "out.csv").write_text("my,own\n1,2\n")
    assert "--force" in batch(ONE_CASE).err
    assert rows() == [["my", "own"], ["1", "2"]]
    assert batch(ONE_CASE, "--force").code == batch(ONE_CASE, "--p", "0.9", "--prefix", "my_").code == 0
    assert rows()[0][-1] == "my_radius_0.9"


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_the_input_is_known_by_any_name(batch, link):
    batch(ONE_CASE)
    link("in.csv", "link.csv")
    assert "the input itself" in batch(ONE_CASE, "--force", out="link.csv").err
