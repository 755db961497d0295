import gzip
import io
import json
import math
import tarfile
import zlib
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_allclose

from cepgen import read_points
from cepgen.points.readers import backup
from tests.points.readers.helpers import metres_per_degree, notes, refused, xy

FORMATS = Path(__file__).parents[2] / "data" / "formats"
POINTS = np.array([[0.42, -0.31], [-0.18, 0.55], [0.07, 0.12], [0.66, 0.25], [-0.35, -0.48], [0.21, 0.83]])
HUNDRED_YARDS = 91.44
STATED = {  # the series, unit, distance and a part of the notes
    "plain.csv": (["1"], None, None, ""),
    "ontarget_v1.txt": (["1"], "in", HUNDRED_YARDS, "y was taken to point down"),
    "ontarget_v2.csv": (["1"], "in", HUNDRED_YARDS, "inches were assumed"),
    "taran.csv": (["1"], None, None, "--distance-unit"),
    "silver_mountain.csv": (["String 1"], "in", HUNDRED_YARDS, "left out 1 row with an empty coordinate"),
    "shotmarker.csv": (["String 1", "String 2"], "in", HUNDRED_YARDS, "left out 2 sighters"),
    "shotmarker_string.csv": (["1"], "in", None, "left out 1 sighter"),
    "shotmarker_backup.tar": (["String 1"], "in", HUNDRED_YARDS, "left out 1 hidden shot"),
}
TABLES = [name for name in STATED if not name.endswith(".tar")]


def check_stated(points, name):
    series, unit, distance, note = STATED[name]
    tolerance = 6e-6 if name.startswith("silver") else 1e-14  # it has MOA to five places
    assert_allclose(xy(points), np.tile(POINTS, (len(series), 1)), rtol=0, atol=tolerance)
    assert points["series"].tolist() == np.repeat(series, len(POINTS)).tolist()
    assert points.attrs["unit"] == unit
    assert set(points.get("distance", [None])) == {distance}
    assert note in notes(points)


@pytest.mark.parametrize("name", STATED)
def test_each_format_is_known_by_its_content(write, name):
    check_stated(read_points(write((FORMATS / name).read_bytes(), "no-ending")), name)


def cells_of(name):
    return [line.replace("\t", ",").split(",") for line in (FORMATS / name).read_text().splitlines()]


def spreadsheet(rows):
    def typed(cell):
        try:
            return float(cell)
        except ValueError:
            return cell or None

    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(list(map(typed, row)))
    book.save(content)
    return content.getvalue()


def padded(rows, separator):
    width = max(map(len, rows))
    return "\r\n".join(separator.join(row + [""] * (width - len(row))) for row in rows)


RESAVED = {
    "german": lambda rows: padded(rows, ";").replace(".", ",").encode("cp1252"),
    "unicode text": lambda rows: padded(rows, "\t").encode("utf-16"),
    "titled": lambda rows: padded([["Überblick"], [], *rows, []], ",").encode("utf-8-sig"),
    "workbook": spreadsheet,
}


@pytest.mark.parametrize("form", RESAVED)
@pytest.mark.parametrize("name", TABLES)
def test_each_format_saved_again_by_a_spreadsheet(write, name, form):
    check_stated(read_points(write(RESAVED[form](cells_of(name)))), name)


def test_silver_mountain_with_row_numbers_and_two_strings(write):
    header, *shots, summary = (FORMATS / "silver_mountain.csv").read_text().splitlines()
    rows = [*shots, summary, *(shot.replace("91.44", "182.88") for shot in shots), summary]
    for first in (header, f",{header},"):
        points = read_points(write("\n".join([first, *(f"{n},{row}," for n, row in enumerate(rows, 1))])))
        assert_allclose(xy(points), [*POINTS, *2 * POINTS], atol=2e-5)
        assert points["series"].unique().tolist() == ["String 1", "String 1 (2)"]


def test_shotmarker_titles_of_any_width_and_strings_of_one_name(write):
    text = (
        (FORMATS / "shotmarker.csv").read_text().replace("String 2,1,100y", "String 1,#7,2,F-Class at 300m")
    )
    points = read_points(write(text))
    assert points.groupby("series")["distance"].first().to_dict() == {"String 1": 91.44, "String 1 (2)": 300}


def test_shotmarker_summaries_are_no_shots_in_any_order_of_columns(write):
    rows = [row[:18][::-1] if len(row) > 5 else row for row in cells_of("shotmarker.csv")]
    check_stated(read_points(write("\n".join(map(",".join, rows)))), "shotmarker.csv")


def test_options_overrule_a_format():
    assert_allclose(xy(read_points(FORMATS / "ontarget_v2.csv", y_down=False)), POINTS * [1, -1])
    assert_allclose(
        xy(read_points(FORMATS / "taran.csv", aim=(0, 2), y_down=True)), POINTS * [1, -1] + [1, 0]
    )
    assert_allclose(xy(read_points(FORMATS / "shotmarker_backup.tar", unit="mm")), POINTS * 25.4)
    assert_allclose(xy(read_points(FORMATS / "shotmarker_string.csv", sighters=True))[0], [2.5, -3.1])
    metric = read_points(FORMATS / "ontarget_v2.csv", unit="cm", distance_unit="m")
    assert_allclose(metric[["x", "y", "distance"]], np.c_[POINTS, [100] * 6])
    assert set(read_points(FORMATS / "shotmarker.csv", distance="50 m")["distance"]) == {50}
    assert_allclose(read_points(FORMATS / "silver_mountain.csv", unit="moa")["x"][0], 0.40107)


@pytest.mark.parametrize(
    ("text", "options", "expected", "unit"),
    [
        (
            "Point.X Point.Y Point.Z Aim.X Aim.Y Aim.Z\n1 2 3 1 1 1\n",
            {},
            {"x": [0], "y": [1], "z": [2]},
            None,
        ),
        ("x,y,z\n1,2,3\n", {"columns": {"z": ""}}, {"x": [1], "y": [2]}, None),
        ("x,y,z\n1,2,\n", {}, {"x": [1], "y": [2]}, None),
        ("x,y\n1,2\n", {"columns": {"x": "y", "y": "x"}}, {"x": [2], "y": [1]}, None),
        ("a,B b\n1,2\n", {"columns": {"x": "A", "y": "b_b"}, "unit": "Inches"}, {"x": [1], "y": [2]}, "in"),
        ("1 2\n3 4\n", {}, {"x": [1, 3], "y": [2, 4]}, None),
        ("7,1,2\n", {"columns": {"x": "2", "y": "3"}}, {"x": [1], "y": [2]}, None),
        ("East [cm],north_mm\n1,20\n", {}, {"x": [1], "y": [2]}, "cm"),
        ("x,y\n[cm],mm\n1,20\n", {}, {"x": [1], "y": [2]}, "cm"),
        ("X (mm)  Y (mm)\n1 2\n", {}, {"x": [1], "y": [2]}, "mm"),
        ("dE in m;dN in m\n1;2\n", {}, {"x": [1], "y": [2]}, "m"),
        ("x_km,y_km\n1,2\n", {}, {"x": [1], "y": [2]}, None),
        ("x,y,x_aim,y_aim\n3,5,2,3\n", {}, {"x": [1], "y": [2]}, None),
        ("7,1,2\n", {"columns": {"x": 2, "y": 3}}, {"x": [1], "y": [2]}, None),
        ("moa_x,moa_y,scope_x\n1,2,0\n", {}, {"x": [1], "y": [2]}, "MOA"),
        (
            "Project Title\tPoint X (cm)\tPoint Y (cm)\na\t4,420\t5,310\n",
            {},
            {"x": [4.42], "y": [-5.31]},
            "cm",
        ),
        ("x,y,unit\n1,2,cm\n30,40,mm\n", {}, {"x": [1, 3], "y": [2, 4]}, "cm"),
        ("x,y,unit\n1,2,rover\n", {}, {"x": [1], "y": [2]}, None),
        ("x,y,distance\n1,2,100 yd\n3,4,\n", {}, {"x": [1, 3], "y": [2, 4], "distance": [91.44] * 2}, None),
        ("x,y,Distance (ft)\n1,2,100\n", {}, {"x": [1], "y": [2], "distance": [30.48]}, None),
        ("x,y\n1,2\n", {"distance": 25}, {"x": [1], "y": [2], "distance": [25]}, None),
    ],
)
def test_plain_tables(write, text, options, expected, unit):
    points = read_points(write(text), **options)
    assert (points.drop(columns="series").to_dict("list"), points.attrs["unit"]) == (expected, unit)


def test_rows_that_are_left_out_are_counted(write):
    points = read_points(write("shot,x,y\n1,1,2\n2,,3\n3,4,NA\n4,5,6\nTotal,10,11\nMean:,3,4\n"))
    assert xy(points).tolist() == [[1, 2], [5, 6]]
    assert "left out 2 summary rows, from line 6" in notes(points)
    assert "left out 2 rows with an empty coordinate, from line 3" in notes(points)


@pytest.mark.parametrize(
    "text",
    [
        "name,x,y\na,1,2\nb,5,6\nMean,3,4\nStd. Dev.,3,3\nMin,1,2\nMax,5,6\n",
        "group,shot,x,y\nA,1,1,2\nA,Mean,1,2\nB,1,5,6\nB,Mean,5,6\n",
        "group,x,y\nA,1,2\nA Total,1,2\nB,5,6\nB Total,5,6\nGrand Total,6,8\n",
        "x,y,\n1,2,\n5,6,\n3,3,SD\n",
        "x,y,remark\n1,2,calm\n5,6,\n6,8,Total\n",
        "x,y,state\n1,2,ND\n5,6,SD\n",
        "shooter,x,y\nMax,1,2\nEva,5,6\n",
    ],
)
def test_summaries_are_no_points_and_names_are_no_summaries(write, text):
    assert xy(read_points(write(text))).tolist() == [[1, 2], [5, 6]]


@pytest.mark.parametrize(
    ("names", "page"), [("Иван Пётр", "cp1251"), ("北京 上海", "gbk"), ("表ソ 東京", "cp932")]
)
def test_an_unknown_code_page_leaves_the_numbers_and_keeps_series_apart(write, names, page):
    points = read_points(write("group,x,y\n{},1,2\n{},3,4\n".format(*names.split()).encode(page)))
    assert (xy(points).tolist(), points["series"].nunique()) == ([[1, 2], [3, 4]], 2)
    assert f"{page} gives" in notes(points)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["A", "", "B", ""], ["A", "A", "B", "B"]),
        (["é 1", "e\u0301\u00a01 ", ""], ["é 1", "é 1", "(blank)"]),
        (["1", "1.0", "01"], ["1", "1", "01"]),
        (["1.0", "1.1", "1.10"], ["1.0", "1.1", "1.10"]),
        (["NA", "Std", "Std"], ["NA", "Std", "Std"]),
    ],
)
def test_names_of_series(write, names, expected):
    text = "Group,x,y\n" + "".join(f"{name},1,2\n" for name in names)
    assert read_points(write(text))["series"].tolist() == expected


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("a,b\n1,2\n", {}, "its columns are 'a', 'b'.*--column x=NAME"),
        ("1,2,3\n", {}, "it has no header"),
        ("x,y\n", {}, "has no points"),
        ("x,y\n1,inf\n", {}, "line 2, column 'y': 'inf' is not finite"),
        ("dx,dy,error_x,error_y\n1,2,3,4\n", {}, "stand for the same thing"),
        ("x,y,aim.x\n1,2,3\n", {}, "both aim_x and aim_y"),
        ("x,y,aim.x,aim.y\n1,2,3,4\n1,2,,4\n", {}, "line 3, column 'aim.x'"),
        ("x (km),y (m)\n1,2\n", {}, "must be in one unit"),
        ("x (km),y (px)\n1,2\n", {}, "must be in one unit"),
        ("x (km),y (km)\n1,2\n", {"unit": "m"}, "cannot be converted"),
        ("lat (m),lon (m)\n1,2\n", {}, "is no angle"),
        ("lat,lon\n-1 S,2 E\n", {}, "'-1 S' is not a number"),
        ("Восток,Север\n1,2\n".encode("cp1251"), {}, "--encoding"),
        ("x,y,unit\n1,2,cm\n1,2,ell\n", {}, "line 3, column 'unit'"),
        ("x,y,dist (m)\n1,2,-5\n", {}, "is not a distance"),
        ("x (moa),y (moa)\n1,2\n", {"unit": "mm"}, "needs --distance"),
        ("x,y\n1,2\n", {"columns": {"w": "x"}}, "role must be one of"),
        ("x,y\n1,2\n", {"columns": {"x": "x", "y": "x"}}, "different columns"),
        ("x,y\n1,2\n", {"distance": "100"}, "with its unit"),
        ("x,y\n1,2\n", {"distance": 0}, "positive"),
        ("x,y\n1,2\n", {"aim": (1, 2, 3)}, "--aim needs as many"),
        ("x,y\n1,2\n", {"aim": (1, math.nan)}, "finite numbers"),
        ("x,y\n1,2\n", {"reference": (1, 2)}, "no latitude and longitude"),
        ("lat,lon\n4877.038,1131.0\n", {}, "line 2, column 'lat'.*in degrees"),
        ("lat,lon\n0,90\n0,-90\n", {}, "no mean"),
        ("lat,lon\n1,2\n", {"reference": (120, 30)}, "latitude, longitude in degrees"),
        ("lat,lon\n1,2\n", {"reference": (1, 2, 3)}, "--column z=NAME"),
        ("lat,lon\n1,2\n", {"aim": (1, 2)}, "take --reference"),
    ],
)
def test_bad_input_gets_its_cause(write, text, options, message):
    with refused(message):
        read_points(write(text), **options)


def test_several_files_keep_their_series_apart_and_share_a_unit(write):
    points = read_points([write("x_cm,y_cm\n1,2\n", "monday.csv"), FORMATS / "shotmarker_backup.tar"])
    assert points["series"].unique().tolist() == ["monday", "shotmarker_backup: String 1"]
    assert_allclose(xy(points), [[1, 2], *POINTS * 2.54])
    assert "distance" not in points
    assert "monday.csv has points without a distance" in notes(points)
    twins = [write("x,y\n1,2\n", f"{folder}/same.csv") for folder in "ab"]
    assert read_points(twins)["series"].nunique() == 2


@pytest.mark.parametrize(
    ("other", "message"),
    [("x,y,z\n1,2,3\n", "3-D points"), ("lat,lon\n1,2\n", "position fixes"), ("x_m,y_m\n1,2\n", "--unit")],
)
def test_unlike_files_are_refused(write, other, message):
    with refused(message):
        read_points([FORMATS / "plain.csv", write(other)])


def test_a_file_counts_once():
    with pytest.raises(ValueError, match="given twice"):
        read_points([FORMATS / "plain.csv", FORMATS / ".." / "formats" / "plain.csv"])


def test_real_files_agree_with_shotgroups(shotgroups):
    expected = pd.read_csv(shotgroups / "expected.csv").set_index(["data", "statistic"])["value"]
    for name in expected.index.unique("data"):
        points = read_points(shotgroups / "data" / f"{name}.csv")
        found = [len(points), *xy(points).mean(axis=0)]
        assert found == pytest.approx(expected[name][["n", "mean_x", "mean_y"]].tolist(), rel=1e-9, abs=1e-12)
        assert points.attrs["unit"] and "distance" in points


@pytest.mark.parametrize("reference", [(47.0, 8.0), (-17.0, 180.0), (65.0, -179.999999), (0.0, 0.0)])
def test_fixes_become_metres_east_and_north(write, reference):
    degrees = POINTS / metres_per_degree(reference[0])
    longitudes = (reference[1] + degrees[:, 0] + 180) % 360 - 180
    path = write(pd.DataFrame({"Lon": longitudes, "Lat": reference[0] + degrees[:, 1], "alt": 7}).to_csv())
    points = read_points(path, reference=reference)
    assert (points.attrs["unit"], points.attrs["notes"], points.attrs["kind"]) == ("m", [], "fixes")
    assert_allclose(xy(points), POINTS, atol=1e-6)
    centred = read_points(path, unit="cm")
    assert_allclose(xy(centred), 100 * (POINTS - POINTS.mean(axis=0)), atol=1e-4)
    assert "hides any bias" in notes(centred)
    assert set(read_points(path, reference=(*reference, 5), columns={"z": "alt"})["z"]) == {2}


def test_fixes_with_hemispheres(write):
    path = write("lat,lon\n33.9° S,18.4°W\nS 33.9,W18.4\n-33.9°,-18.4\n")
    assert not xy(read_points(path, reference=(-33.9, -18.4))).any()
    assert "check the signs" in notes(read_points(path, reference=(33.9, 18.4)))


@pytest.mark.parametrize("kind", [pa.string(), pa.large_string()], ids=str)
def test_hemispheres_in_any_kind_of_parquet_text(tmp_path, kind):
    path = tmp_path / "fixes.parquet"
    pq.write_table(pa.table({"lat": pa.array(["33.9° S"], kind), "lon": pa.array(["W18.4"], kind)}), path)
    assert xy(read_points(path, reference=(-33.9, -18.4))).tolist() == [[0, 0]]


def test_fixes_around_a_pole(write):
    points = read_points(write("lat,lon\n89.99999,0\n89.99999,120\n89.99999,240\n"))
    assert_allclose(np.hypot(points["x"], points["y"]), 1e-5 * metres_per_degree(90)[1], rtol=1e-6)


def archive(strings, listed=None):
    members = {f"string-{key}.z": zlib.compress(json.dumps(value).encode()) for key, value in strings.items()}
    members["archive.txt"] = json.dumps(dict.fromkeys(listed or strings, 0)).encode()
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w") as tar:
        for name, data in members.items():
            member = tarfile.TarInfo(f"./{name}")
            member.size = len(data)
            tar.addfile(member, io.BytesIO(data))
    return content.getvalue()


STRING = {"name": "A", "shots": [{"x": 1, "y": 2}, {"x": 9, "y": 9, "sighter": True}, {"x": None}]}


def test_a_compressed_backup(write):
    points = read_points(write(gzip.compress(archive(dict.fromkeys("123", STRING), "12"))), unit="mm")
    assert points.to_dict("list") == {"series": ["A", "A (2)"], "x": [1, 1], "y": [2, 2]}
    for part in ("1 string that archive.txt does not list", "2 sighters", "2 shots without a position"):
        assert part in notes(points)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (archive({"1": STRING})[:560], "damaged or truncated"),
        (archive({"1": STRING}, "12"), "lists string-2.z"),
        (archive({"1": [1, 2]}), "string-1.z is not a ShotMarker string"),
        (archive({"1": {"shots": [{"x": "left", "y": 1}]}}), "string-1.z is not a ShotMarker string"),
        (archive({"1": STRING}).replace(b'{"1": 0}', b"[1,2,3] "), "not a ShotMarker backup"),
        (archive({key: {"shots": [], "name": " " * 15000} for key in "12"}), "unpacks to over"),
        (gzip.compress(archive({"1": STRING}) + bytes(20000)), "unpacks to over"),
    ],
    ids=["cut", "incomplete", "no string", "bad shot", "no list", "large strings", "large archive"],
)
def test_bad_backups(write, monkeypatch, content, message):
    monkeypatch.setattr(backup, "SIZE_LIMIT", 20000)
    with refused(message):
        read_points(write(content))
