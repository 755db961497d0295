"""Plain files that must stay plain, and the rarer layouts of receivers and surveys."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from cepgen import read_points
from cepgen.batch.columns import is_header as is_header_of_cases
from tests.points.readers.helpers import ERRORS, FIXES, TRUE, ddmm, dms, notes, refused, table, xy, xyz

PLANE = ERRORS[:, :2]
NAMES = ["Ann", "Bob", "Cy", "Dee", "Eve", "Fay", "Gus", "Hal", "Ivy", "Jo", "Kim", "Mae"]
IDS = [f"CP{number}" for number in range(12)]
GRID = np.random.default_rng(1).uniform(0, 900, (12, 3)).round(3) + np.array([350_000, 6_240_000, 100])


def labelled(labels, *columns):
    return [[label, *row] for label, row in zip(labels, np.column_stack(columns).tolist(), strict=True)]


@pytest.mark.parametrize(("x", "y"), ["12", "21", "01", "23"])
def test_a_header_of_numbers(write, x, y):
    points = [[int(x), int(y)], [11, 12], *PLANE[2:]]
    rows = [[name, *point] for name, point in zip(NAMES, points, strict=True)]
    found = read_points(write(table(f"shooter,{x},{y}", rows)), columns={"x": x, "y": y})
    assert_allclose(xy(found), points)
    assert f"read x from '{x}'" in notes(found)
    assert is_header_of_cases(["site", x, y], {"sigma_x": x, "sigma_y": y})


def test_a_later_row_with_the_numbers_of_the_columns_is_a_point(write):
    points = read_points(write("A,5,7\nB,2,3\nC,1,1\n"), columns={"x": "2", "y": "3"})
    assert xy(points).tolist() == [[5, 7], [2, 3], [1, 1]]


def test_the_default_header_of_pandas_is_no_point(write):
    points = read_points(write(table("0,1", PLANE)))
    assert_allclose(xy(points), PLANE)
    assert "from line 1, were not read" in notes(points)
    assert len(read_points(write("0,1\n2,3\n1,1\n4,0\n"))) == 4


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("dx,dy,z", {}),
        ("x,y,dz", {}),
        ("east,north,dU", {}),
        ("x,dy,z", {}),
        ("a,b,dz", {"x": "a", "y": "b"}),
        ("a,dy,z", {"x": "a"}),
    ],
)
def test_errors_under_mixed_names(write, header, columns):
    assert_allclose(xyz(read_points(write(table(header, ERRORS)), columns=columns)), ERRORS)


def test_heights_beside_errors_count_if_they_are_as_small(write):
    assert_allclose(xyz(read_points(write(table("dx,dy,z", np.add(ERRORS, (0, 0, 90)))))), PLANE)
    for height, expected in ((0, ERRORS), (90, PLANE)):
        rows = np.c_[PLANE + GRID[:, :2], ERRORS[:, 2] + height, GRID[:, :2]]
        points = read_points(write(table("x,y,z,a,b", rows)), columns={"aim_x": "a", "aim_y": "b"})
        assert_allclose(xyz(points), expected, atol=1e-8)


def test_the_uncertainties_of_few_points(write):
    assert_allclose(xy(read_points(write(table("x,y,xerr,yerr", np.c_[PLANE, abs(PLANE)][:4])))), PLANE[:4])


@pytest.mark.parametrize(
    "text",
    [
        table("name,x,y", labelled(NAMES, PLANE)),
        "id,x,y\n1,0,1\n2,1,-1\n3,-1,0\n4,2,1\n5,0,0\nflyer,2,1\n",
        table("id,dE,dN", labelled(range(13), [*PLANE.round(1), PLANE.mean(axis=0).round(1)])),
    ],
    ids=["Mae", "flyer", "at the mean"],
)
def test_a_last_point_that_resembles_a_statistic(write, text):
    assert len(read_points(write(text))) == text.count("\n") - 1


RMS = np.sqrt(np.mean(ERRORS**2, axis=0)).round(3)
BODY = labelled(IDS, ERRORS)
STATISTICS = {
    "count": [*BODY, ["n", 12, 12, 12], ["µ", *ERRORS.mean(axis=0).round(3)]],
    "count in words": [*BODY, ["Number of check points", 12, 12, 12], ["RMSE (m)", *RMS]],
    "percentile": [*BODY, ["95th percentile", 3.1, 3.2, 3.3]],
    "two sigma": [*BODY, ["2σ", *(2 * ERRORS.std(axis=0, ddof=1)).round(3)]],
    "squares": [*BODY, ["Σd²", *(ERRORS**2).sum(axis=0).round(3)], ["m", *RMS]],
    "first": [["EMC", *RMS], *BODY],
    "of each kind": [*BODY[:6], ["RMSE GCP", 1, 1, 1], *BODY[6:], ["Check points RMSE", 1, 1, 1]],
}


@pytest.mark.parametrize("name", STATISTICS)
def test_more_rows_of_statistics(write, name):
    assert_allclose(xyz(read_points(write(table("ID,dE,dN,dH", STATISTICS[name])))), ERRORS)


def test_an_odd_last_row_among_errors_gets_a_note(write):
    points = read_points(write(table("ID,dE,dN,dH", [*BODY, ["Grenzwert", 5, 5, 9]])))
    assert "line 14 was read as a point, though its label is unlike" in notes(points)


@pytest.mark.parametrize(
    "names", ["X offset,Y offset,Z offset", "εx,εy,εz", "Dif X,Dif Y,Dif Z", "Delta E,Delta N,Delta El"]
)
def test_more_names_of_errors(write, names):
    path = write(table(f"Easting,Northing,Elevation,{names}", np.c_[GRID, ERRORS]))
    assert_allclose(xyz(read_points(path)), ERRORS)


def test_offsets_beside_shots_are_not_their_errors(write):
    assert_allclose(xy(read_points(write(table("x,y,x offset,y offset", np.c_[PLANE, -PLANE])))), PLANE)


def test_survey_feet_in_nested_brackets(write):
    path = write(table("dE [ft (US)],dN [ft (US)]", PLANE * 3937 / 1200))
    assert_allclose(xy(read_points(path, unit="m")), PLANE, rtol=1e-12)


PLAIN = "lat\tlon"
ANGLES = [
    (PLAIN, "{degrees:.9f} {word}"),
    (PLAIN, "{degrees:.9f}{small}"),
    (PLAIN, "{0}{side}{1:02}'{2:08.5f}"),
    (PLAIN, "{0} {1:02} {2:08.5f}({side})"),
    (PLAIN, "{0}{1:02}{2:08.5f}{side}"),
    (PLAIN, "{0}°{1:02}'{whole:02}\".{fraction:05}{side}"),
    ("Latitude (DD.MMSS)\tLongitude (DD.MMSS)", "-{0}.{1:02}{whole:02}{fraction:05}"),
    ("lat_d\tlat_m\tlat_s\tlon_d\tlon_m\tlon_s", "-{0}\t{1}\t{2:.5f}"),
    ("LatD\tLatM\tLatS\tNS\tLonD\tLonM\tLonS\tEW", "{0}\t{1}\t{2:.5f}\t{side}"),
    ("Latitude\t\t\tLongitude\t\t", "-{0}\t{1}\t{2:.5f}"),
]


@pytest.mark.parametrize(("header", "form"), ANGLES)
def test_more_ways_south_and_west(write, header, form):
    def cell(angle, word):
        whole, fraction = divmod(round(dms(angle)[2] * 1e5), 100_000)
        sides = {"word": word, "side": word[0], "small": word[0].lower()}
        return form.format(*dms(angle), degrees=-angle, whole=whole, fraction=fraction, **sides)

    rows = [[cell(latitude, "South"), cell(longitude, "West")] for latitude, longitude, _ in FIXES]
    assert_allclose(xy(read_points(write(table(header, rows, "\t")), reference=TRUE[:2])), PLANE, atol=1e-3)


def test_hemispheres_under_any_names(write):
    rows = [[ddmm(latitude, 2), ddmm(longitude, 3), 9, "S", "W"] for latitude, longitude, _ in FIXES]
    assert_allclose(
        xy(read_points(write(table("lat,lon,h,a,b", rows)), reference=TRUE[:2])), PLANE, atol=1e-3
    )


@pytest.mark.parametrize("header", ["", "x,y"])
@pytest.mark.parametrize("order", [[0, 1], [1, 0]])
def test_the_true_position_shows_which_column_is_the_latitude(write, header, order):
    points = read_points(write(table(header, FIXES[:, order])), reference=TRUE[:2])
    assert_allclose(xy(points), PLANE, atol=1e-4)


def test_a_receivers_tables(write):
    rows = np.c_[81e6 + 1e6 * np.arange(12), 1.7e15 + 1e6 * np.arange(12), FIXES, FIXES[:, 2] - 28]
    points = read_points(write(table("timestamp,time_utc_usec,lat,lon,height,hMSL", rows)), reference=TRUE)
    assert_allclose(xyz(points), ERRORS, atol=1e-4)
    assert_allclose(points["time"], range(12))
    rows = [
        [0, number, latitude + number, longitude] for latitude, longitude, _ in FIXES for number in (0, 1)
    ]
    assert_allclose(
        xy(read_points(write(table("TimeUS,I,Lat,Lng", rows)), reference=TRUE[:2])), PLANE, atol=1e-4
    )


UP = ERRORS[:, 2:]


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("ID,dZ", [UP]),
        ("ID,Survey Z,Lidar Z", [GRID[:, 2], GRID[:, 2:] + UP]),
        ("ID,Easting,Northing,Known Z,Laser Z,Dz", [GRID, GRID[:, 2:] + UP, UP]),
        ("ID,X,Y,Z_ref,Z", [GRID, GRID[:, 2:] + UP]),
    ],
)
def test_checkpoints_of_height_alone(write, header, columns):
    points = read_points(write(table(header, labelled(IDS, *columns))))
    assert_allclose(xyz(points), UP, atol=1e-9)
    assert points.attrs["kind"] == "checkpoints" and "true positions" in points.attrs["reference"]


@pytest.mark.parametrize("header", ["h_err,v_err", "windage error,elevation error"])
def test_a_vertical_error_beside_another_is_not_read_alone(write, header):
    with refused("--column x=NAME"):
        read_points(write(table(header, PLANE)))
