"""Which columns are read, in other spellings and layouts than those of the cases."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from cepgen import read_points
from cepgen.points.readers.frames import points_of
from tests.points.readers.helpers import (
    CASES,
    ERRORS,
    FIXES,
    TRUE,
    ddmm,
    dms,
    ecef,
    fixes_around,
    notes,
    refused,
    table,
    xy,
    xyz,
)

RNG = np.random.default_rng(3)
PLACES = RNG.uniform((500_000, 6_360_000, 100), (501_000, 6_361_000, 200), (12, 3)).round(3)
SEEN = (PLACES + ERRORS).round(3)
MARKS = RNG.uniform(-0.01, 0.01, (12, 3)) + TRUE
SEEN_MARKS = np.vstack([fixes_around(mark, error[None]) for mark, error in zip(MARKS, ERRORS, strict=True)])
RADII = np.hypot(*ERRORS.T[:2]).round(3)
IDS = [f"CP{number}" for number in range(12)]


def checkpoints(header, *columns):
    return table(f"Name,{header}", ([name, *row] for name, row in zip(IDS, np.c_[columns], strict=True)))


@pytest.mark.parametrize(
    "names",
    [
        "dE,dN,dU",
        "ΔX,ΔY,ΔZ",
        "∆ Easting,∆ Northing,∆ Elevation",
        "Delta E,Delta N,Delta Ht",
        "diff in x,diff in y,diff in z",
        "X Residual,Y Residual,Z Residual",
        "resid_e,resid_n,resid_h",
        "ErrorEast,ErrorNorth,ErrorUp",
        "XERR,YERR,ZERR",
        "ex,ey,ez",
        "x (error),y (error),z (error)",
        "Easting Difference,Northing Difference,Vertical Difference",
        "gnss_error_x,gnss_error_y,gnss_error_z",
    ],
)
def test_errors_win_over_coordinates(write, names):
    points = read_points(write(checkpoints(f"X,Y,Z,{names}", PLACES, ERRORS)))
    assert_allclose(xyz(points), ERRORS)
    assert points.attrs["kind"] == "checkpoints" and "read x from" in notes(points)


@pytest.mark.parametrize(
    "header",
    [
        "x (independent),y (independent),z (independent),x (test),y (test),z (test)",
        "True E,True N,True H,E,N,H",
        "Survey X,Survey Y,Survey Z,Image X,Image Y,Image Z",
        "Known Easting (m),Known Northing (m),Known Elev (m),GPS Easting (m),GPS Northing (m),GPS Elev (m)",
        "X/Easting,Y/Northing,Z/Altitude,X_est,Y_est,Z_est",
        "gt_x,gt_y,gt_z,pos_x,pos_y,pos_z",
        "xref,yref,zref,xmeas,ymeas,zmeas",
        "Nominal X,Nominal Y,Nominal Z,Actual X,Actual Y,Actual Z",
    ],
)
def test_a_true_position_in_each_row(write, header):
    points = read_points(write(checkpoints(header, PLACES, SEEN)))
    assert_allclose(xyz(points), ERRORS, atol=1e-8)
    assert " less " in notes(points) and points.attrs["reference"] == "the checkpoints' true positions"


DRONE = np.c_[ERRORS[:, :2] * 3, np.abs(ERRORS[:, :2])]
LAYOUTS = {
    "degrees": ("lat,lon,alt,true_lat,true_lon,true_alt", (SEEN_MARKS, MARKS), {}, ERRORS),
    "degrees by name": (
        "a,b,c,d",
        (SEEN_MARKS[:, :2], MARKS[:, :2]),
        {"columns": {"latitude": "a", "longitude": "b", "true_latitude": "c", "true_longitude": "d"}},
        ERRORS[:, :2],
    ),
    "ECEF pairs": ("X,Y,Z,X_ref,Y_ref,Z_ref", (ecef(SEEN_MARKS), ecef(MARKS)), {}, ERRORS),
    "ECEF errors": ("X,Y,Z,dX,dY,dZ", (ecef(SEEN_MARKS), ecef(SEEN_MARKS) - ecef(MARKS)), {}, ERRORS),
    "ECEF": ("x,y,z", (ecef(FIXES),), {"reference": TRUE[:2]}, ERRORS[:, :2]),
    "ECEF in cm": ("ecefX (cm),ecefY (cm),ecefZ (cm)", (ecef(FIXES) * 100,), {"reference": TRUE}, ERRORS),
    "ECEF and its aim": ("x,y,z", (ecef(FIXES),), {"aim": ecef(TRUE)[0]}, ERRORS),
    "ECEF as the reference": ("lat,lon,height", (FIXES,), {"reference": ecef(TRUE)[0]}, ERRORS),
    "a northing of the Earth's radius": ("x,y,z", (PLACES[0] + ERRORS,), {"aim": PLACES[0]}, ERRORS),
    "survey feet": (
        "N (US ft),E (ftUS),N ref (m),E ref (m)",
        (SEEN[:, 1::-1] * 3937 / 1200, PLACES[:, 1::-1]),
        {"unit": "m"},
        ERRORS[:, :2],
    ),
    "metres beside degrees": (
        "Lat,Lon,dLat (m),dLon (m)",
        (MARKS[:, :2], ERRORS[:, 1::-1]),
        {},
        ERRORS[:, :2],
    ),
    "a horizontal dH": ("dX,dY,dH", (ERRORS[:, :2], RADII), {}, ERRORS[:, :2]),
    "squares": (
        "diff in x,(diff in x)²,diff in y,(diff in y)²",
        (ERRORS[:, [0, 2, 1, 2]],),
        {},
        ERRORS[:, :2],
    ),
    "other things": ("x,y,v_x,v_y,x_d,y_d", (ERRORS[:, :2], DRONE), {}, ERRORS[:, :2]),
    "error bars": ("x,y,x_err,y_err", (DRONE,), {}, DRONE[:, :2]),
    "sigmas of fixes": (
        "lat,lon,lat_err,lon_err",
        (FIXES[:, :2], DRONE[:, 2:]),
        {"reference": TRUE[:2]},
        ERRORS[:, :2],
    ),
    "unsigned errors": (
        "x,y,x_ref,y_ref,dx,dy",
        (SEEN[:, :2], PLACES[:, :2], DRONE[:, 2:]),
        {},
        ERRORS[:, :2],
    ),
    "errors by name": ("X,Y,Z,dE,dN,dH", (PLACES, ERRORS), {"columns": {"x": "dE", "y": "dN"}}, ERRORS),
    "a name without its unit": (
        "a (mm),b [cm]",
        (ERRORS[:, :2] * [1, 0.1],),
        {"columns": {"x": "a", "y": "B"}},
        ERRORS[:, :2],
    ),
    "lidar": ("Easting,Northing,Survey Z,Lidar Z", (PLACES, SEEN[:, 2]), {}, ERRORS[:, 2:]),
    "degrees as x and y": (
        "lon,lat",
        (FIXES[:, 1::-1],),
        {"columns": {"x": "lon", "y": "lat"}, "reference": TRUE[:2]},
        ERRORS[:, :2],
    ),
    "x and y with a reference": ("X,Y,ele", (FIXES[:, [1, 0, 2]],), {"reference": TRUE}, ERRORS),
    "ROS": ("field.latitude,field.longitude,field.altitude", (FIXES,), {"reference": TRUE}, ERRORS),
    "feet": ("gps_lat_deg,gps_lon_deg,alt (ft MSL)", (FIXES / [1, 1, 0.3048],), {"reference": TRUE}, ERRORS),
    "one column": ("range error (m)", (ERRORS[:, 0],), {}, ERRORS[:, :1]),
    "one of two": ("x,y", (ERRORS[:, :2],), {"columns": {"y": ""}, "aim": [1]}, ERRORS[:, :1] - 1),
    "one by name": ("a,b", (ERRORS[:, :2],), {"columns": {"x": "b"}}, ERRORS[:, 1:2]),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(write, name):
    header, columns, options, expected = LAYOUTS[name]
    assert_allclose(xyz(read_points(write(checkpoints(header, *columns)), **options)), expected, atol=1e-5)


def spelt(pattern):
    return lambda angle, side: pattern.format(*dms(angle), side=side, minutes=abs(angle) * 60 % 60)


SPELLINGS = {
    "signs": ("lat;lon", spelt("{}°{}′{:.6f}″{side}")),
    "spaces": ("lat;lon", spelt("-{} {} {:.6f}")),
    "colons": ("lat;lon", spelt("{side} {}:{:02}:{:09.6f}")),
    "letters": ("lat;lon", spelt("{}d {}m {:.6f}s {side}")),
    "dashes": ("lat;lon", spelt("{}-{:02}-{:09.6f}{side}")),
    "minutes": ("lat;lon", spelt("{side}{0}º {minutes:.8f}'")),
    "commas": ("lat;lon", lambda *given: spelt("{}° {}' {:.6f}'' {side}")(*given).replace(".", ",")),
    "columns": ("lat_deg;lat_min;lat_sec;NS;lon_deg;lon_min;lon_sec;EW", spelt("{};{};{:.6f};{side}")),
    "hemispheres first": ("a;Latitude;b;Longitude", lambda angle, side: f"{side.lower()};{-angle}"),
    "EXIF": (
        "GPSLatitude;GPSLatitudeRef;GPSLongitude;GPSLongitudeRef",
        lambda angle, side: f"{-angle};{'South' if side == 'S' else 'West'}",
    ),
    "in the header": ("Latitude (°S);Longitude W", lambda angle, side: -angle),
    "ddmm": ("lat;lon", lambda angle, side: ddmm(angle, 2 + (side == "W")) + side),
    "signed ddmm": ("lat;lon", lambda angle, side: "-" + ddmm(angle, 2)),
    "radians": ("lat_rad;lon_rad", lambda angle, side: np.radians(angle)),
    "E7": ("latitudeE7;longitudeE7", lambda angle, side: round(angle * 1e7)),
    "microdegrees": ("lat;lon", lambda angle, side: round(angle * 1e6)),
    "semicircles": ("position_lat;position_long", lambda angle, side: round(angle / 180 * 2**31)),
}


def in_spelling(name):
    header, spell = SPELLINGS[name]
    return table(header, ((spell(lat, "S"), spell(lon, "W")) for lat, lon, _ in FIXES), ";")


@pytest.mark.parametrize("name", SPELLINGS)
def test_spellings_of_degrees(write, name):
    points = read_points(write(in_spelling(name)), reference=TRUE[:2])
    assert_allclose(
        xy(points),
        ERRORS[:, :2],
        atol={"E7": 6e-3, "semicircles": 6e-3, "microdegrees": 0.06}.get(name, 1e-4),
    )


@settings(max_examples=60, suppress_health_check=list(HealthCheck))
@given(
    st.sampled_from(list(SPELLINGS)),
    st.randoms(use_true_random=False),
    st.sampled_from(["", "?", ";", "\n", "\0"]),
)
def test_damaged_degrees_give_true_points_or_a_clear_error(write, name, where, junk):
    text = in_spelling(name)
    at = where.randrange(len(text) // 2, len(text))
    path = write(text[:at] + (junk and junk + text[at:]))
    try:
        points = read_points(path, reference=TRUE[:2])
    except ValueError as error:
        assert path.name in str(error)
    else:
        misses = np.abs(xy(points)[:, None] - ERRORS[:, :2]).max(axis=2).min(axis=1)
        assert misses.max() < 1 or "km from" in notes(points)  # a last digit may go unseen


def test_minutes_that_look_like_degrees_and_a_negative_zero(write):
    assert not xy(read_points(write("lat,lon\n0030.0,00015.0\n"), reference=(0.5, 0.25))).any()
    assert not xy(read_points(write("lat,lon\n-0 30 0,-0°15'\n"), reference=(-0.5, -0.25))).any()


def test_millimetres_beside_scaled_integers():
    points = read_points(CASES / "px4_1e7.csv", reference=(48.5, -30.25, 100))
    assert points["z"][:2].tolist() == pytest.approx([-0.028, 4.431])


def test_a_table_whose_logger_stops_and_starts(write):
    text = table(
        "time,lat,lon", ([second, f"{lat:.9f}", f"{lon:.9f}"] for second, (lat, lon, _) in enumerate(FIXES))
    )
    points = read_points(write(f"{text}12,-33.{text}12,-3\n{text}12,0,0\n{text[:-9]}"), reference=TRUE[:2])
    assert_allclose(xy(points), np.tile(ERRORS[:, :2], (4, 1))[:-1], atol=1e-4)
    assert points["time"].is_monotonic_increasing
    for part in ("3 repeated headers", "2 incomplete lines", "1 incomplete line,", "1 row at exactly 0, 0"):
        assert part in notes(points)


RMS = np.sqrt(np.mean(ERRORS**2, axis=0))


@pytest.mark.parametrize(
    "rows",
    [
        [["RMSE (m)", 9, 9, 9], ["NSSDA 95%", 8, 8, ""], ["Mean abs. error [m]", 7, 7, 7]],
        [["Середнє", *ERRORS.mean(axis=0).round(3)], ["СКП", *RMS.round(2)], ["Допуск", 5, 5, 5]],
        [["", *ERRORS.max(axis=0)]],
        [["CP12", *ERRORS.std(axis=0, ddof=1).round(3)]],
        [["Mean", 1, 1, 1], ["Tolerance", 5, 5, 5]],
        [["RMSEr", 0.5], ["Checked on site"]],
    ],
    ids=["labels", "values", "no label", "a point's label", "after a label", "short rows"],
)
def test_rows_of_statistics(write, rows):
    points = read_points(write(checkpoints("dx,dy,dz", ERRORS) + table("", rows)))
    assert_allclose(xyz(points), ERRORS)
    assert f"left out {len(rows)} summary row" in notes(points)


@pytest.mark.parametrize("names", [("P1", "P2", "Mean"), ("Church", "Max", "RMSE (m)")])
def test_statistics_between_two_tables(write, names):
    text = "id,dx,dy\n{1},1,2\n{0},3,4\nMin,1,2\n{2},5,5\n\n".format(*names)
    assert xy(read_points(write(text * 2))).tolist() == [[1, 2], [3, 4]] * 2


def test_points_are_seldom_taken_for_statistics(write):
    rng = np.random.default_rng(5)
    for places in (0, 1, 2, 3) * 10:
        errors = rng.normal(0, 1, (8, 2)).round(places)
        assert len(read_points(write(table("dx,dy", errors)))) == 8


@pytest.mark.parametrize(
    ("text", "options", "note"),
    [
        (table("X,Y", FIXES[:, 1::-1]), {}, "look like degrees.*--column longitude=NAME"),
        (table("E,N", PLACES[:, :2]), {}, "absolute coordinates.*--aim X,Y.*--column aim_x=NAME"),
        (table("x,y,x_ref,y_ref", np.c_[SEEN_MARKS[:, :2], MARKS[:, :2]]), {}, "look like degrees"),
        (table("x,y,dx,dy", np.c_[PLACES[:, :2], DRONE[:, 2:]]), {}, "never negative"),
        (table("x,y,lat,lon", np.c_[ERRORS[:, :2], FIXES[:, :2]]), {}, "read x from 'x', y from 'y'"),
        (table("X,Y", FIXES[:, 1::-1]), {"aim": TRUE[1::-1]}, "look like degrees"),
        (table("x,y,lat,lon", np.c_[FIXES[:, 1::-1] * 1e5, FIXES[:, :2]]), {}, "read latitude from 'lat'"),
        ("lat,lon\n4830.0,3015.0\n", {}, "as north and east"),
        ("lat,lon,fix_type\n1,2,1\n1,2,3\n1,2,4\n", {}, "1 row with no fix.*mixes fixes"),
        ("shot,speed\n1,2.5\n2,3.5\n", {}, "x from 'speed' alone, as one-dimensional"),
        ("x,y\n1,2\n", {"sighters": True}, "--sighters was not used"),
        ("x,y\n1,2\n", {"sheet": "a"}, "--sheet was not used"),
        ("x,y\n1,2\n", {"distance_unit": "m"}, "--distance-unit was not used"),
        (
            "x,y,d\n1,2,3\n",
            {"distance": 5, "columns": {"distance": "d"}},
            "--column distance=NAME was not used",
        ),
        (
            "x,y,a,b\n1,2,3,4\n",
            {"aim": (0, 0), "columns": {"aim_x": "a", "aim_y": "b"}},
            "--aim takes its place",
        ),
        ("lat,lon,u\n1,2,m\n", {"columns": {"unit": "u"}}, "--column unit=NAME was not used"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_doubts_get_a_note(write, text, options, note):
    assert pd.Series(notes(read_points(write(text), **options))).str.contains(note).all()


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("lat,lon,a,b\n1,2,3,4\n", {"columns": {"aim_x": "a", "aim_y": "b"}}, "--column true_latitude=NAME"),
        ("lat,lon,a\n1,2,3\n", {"columns": {"true_latitude": "a"}}, "both true_latitude and true_longitude"),
        ("x,y,a\n1,2,3\n", {"columns": {"aim_z": "a"}}, "aim_z has no use"),
        ("X1,Y1,X2,Y2\n1,2,3,4\n", {}, "several.*--column aim_x=NAME"),
        ("lat,lon\n48500010,-30250010\n", {}, "1e-6 degree or of 1e-7"),
        ("lat,lon\n120.5,30.2\n", {}, "is not a latitude"),
        ("lat,lon\n48.1,11.5\n4807.0,1131.0\n", {}, "line 3.*is not a latitude"),
        ("lat,lon\n48°61'0,11°1'0\n", {}, "more than 60"),
        ("lat,ns,lon,ew\n-1,N,2,E\n", {}, "not the hemisphere"),
        ("x,y\n1,2\n3,4\n", {"separator": ";"}, "has no columns x and y"),
        ("a b\n1 234\n3 456\n", {"separator": ","}, "has no columns x and y"),
        ("x,why\n1,2\n3,4\n", {}, "has no columns x and y"),
        ("x,b\n1,2 mm\n3,4 mm\n", {}, "has no columns x and y"),
        ("x,y,z\n1,2,3\n4,5\n6,7,8\n", {}, "line 3: 2 cells"),
        ("x,y\n1,2\n", {"where": {"lot": 1}}, "has no column 'lot'"),
    ],
)
def test_refusals(write, text, options, message):
    with refused(message):
        read_points(write(text), **options)


def test_where_on_any_table(write):
    path = write("series,lot,x,y\nA,1,1,2\n,2.0,3,4\n,1,bad,6\nB,2,7,8\n,3,9,9\n,3,9,9\n")
    assert xy(read_points(path, where={"lot": 2})).tolist() == [[3, 4], [7, 8]]
    assert xy(read_points(path, where={"lot": [2, 3], "series": "a"})).tolist() == [[3, 4]]


@pytest.mark.parametrize("first", ["P1,2026-03-01 12:00:00", "P1,", "NA,12:00"])
def test_numbers_name_the_columns_of_any_file_without_a_header(write, first):
    path = write(f"{first},1.5,2.5,\nP2,2026-03-01 12:00:01,3.5,4.5,\nP3,2026-03-01 12:00:02,5.5,6.5,\n")
    assert xy(read_points(path, columns={"x": 3, "y": 4}))[:, 0].tolist() == [1.5, 3.5, 5.5]


def test_shooters_and_sighters_by_their_ids(write):
    text = (CASES / "shotmarker_2026_extra_cell.csv").read_text()
    text = text.replace(",R1,", ",RS1,").replace(",2,10,", ",S1,10,").replace(",R8,", ",L1,")
    points = read_points(write(text + text.replace("Relay 1", "Relay 2").replace("1000y", "600m")))
    counts = points.groupby("series", sort=False)["distance"].agg(["size", "first"])
    assert counts["size"].tolist() == [7, 6, 1] * 2 and counts["first"].tolist() == [914.4] * 3 + [600] * 3
    assert "left out 4 sighters" in notes(points)


@pytest.mark.parametrize(
    "name",
    [
        "checkpoints_ref_and_measured.csv",
        "checkpoints_xy_and_errors.csv",
        "checkpoints_rmse_row.csv",
        "latlon_with_truth_per_row.csv",
        "ddmm_columns.csv",
        "dms.csv",
        "survey_empty_grid.csv",
        "../formats/taran.csv",
    ],
)
def test_a_frame_gets_the_rules_of_a_file(name):
    from_file, from_frame = read_points(CASES / name), points_of(pd.read_csv(CASES / name))
    assert_allclose(xyz(from_frame), xyz(from_file), atol=1e-8)
    assert all(from_frame.attrs[key] == from_file.attrs[key] for key in ("unit", "kind", "reference"))
    assert "=" not in " ".join(from_frame.attrs["notes"])
    again = points_of(from_file)
    assert again.equals(from_file) and again.attrs == from_file.attrs


def test_a_frame_of_x_and_y_is_taken_as_it_is():
    frame = pd.read_csv(
        io.StringIO("name,X,y,group,aim_x,aim_y,distance\na,1,2,A,1,1,50\nMean,,4,B,1,1,50\n")
    )
    points = points_of(frame)
    assert_allclose(points, [[1, 2, 50], [np.nan, 4, 50]])
    assert "other coordinates were not used" in notes(points)
    assert list(points_of(pd.DataFrame({"x": [1, 2]}))) == ["x"]
    assert points_of(pd.DataFrame({"x (mm)": [1], "y (cm)": [2]})).to_numpy().tolist() == [[1, 20]]
    with refused("its columns are 'a', 'b'; give them these names"):
        points_of(pd.DataFrame({"a": [1], "b": [2]}))
