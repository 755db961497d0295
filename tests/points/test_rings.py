import math

import pandas as pd
import pytest

from cepgen.points.rings import Face, face_names, load_face, score

OWN = (
    'format_version = 1\nname = "Fünf"\nunit = "cm"\ntop_score = 5\ninner_ten = 4\ndiameters = [8, 16, 24]\n'
)


@pytest.mark.parametrize(
    ("name", "unit", "inner_ten", "ten", "outermost", "lowest"),
    [
        ("issf-10m-air-rifle", "mm", None, 0.5, 45.5, 1),
        ("issf-10m-air-pistol", "mm", 5, 11.5, 155.5, 1),
        ("issf-25m-precision", "mm", 25, 50, 500, 1),
        ("issf-25m-rapid-fire", "mm", 50, 100, 500, 5),
        ("issf-50m", "mm", 5, 10.4, 154.4, 1),
        ("issf-100m", "mm", 25, 50, 500, 1),
        ("issf-100yd", "mm", 9.64, 24.88, 299.2, 1),
        ("issf-300m", "mm", 50, 100, 1000, 1),
        ("nra-sr", "in", 3, 7, 37, 5),
        ("nra-mr-1", "in", 6, 12, 60, 5),
        ("nra-mr-1fc", "in", 3, 6, 48, 5),
        ("nra-lr", "in", 10, 20, 60, 7),
        ("nra-lr-fc", "in", 5, 10, 60, 6),
    ],
)
def test_built_in_faces(name, unit, inner_ten, ten, outermost, lowest):
    assert name in face_names()
    face = load_face(name)
    assert (face.unit, face.inner_ten, face.scores[0], face.scores[-1]) == (unit, inner_ten, 10, lowest)
    assert (face.diameters[0], face.diameters[-1]) == (ten, outermost)


def test_every_face_that_shotgroups_lists(shotgroups):
    listed = pd.read_csv(shotgroups / "faces.csv")
    faces = [load_face(name) for name in listed["face"]]
    assert {face.name for face in faces} == {load_face(name).name for name in face_names()}
    for face, row in zip(faces, listed.itertuples(), strict=True):
        assert (face.unit, face.top_score) == (row.unit, row.top_score)
        assert face.inner_ten == (None if math.isnan(row.inner) else row.inner)
        assert face.diameters == tuple(map(float, row.diameters.split()))


def test_each_face_has_a_name_of_its_own():
    assert len({load_face(name).name for name in face_names()}) == 56


def test_vignette_scores(shotgroups):
    def scored(data, face, calibre):
        shots = pd.read_csv(shotgroups / "data" / f"{data}.csv")
        x, y = shots["point.x"] - shots["aim.x"], shots["point.y"] - shots["aim.y"]
        return score(x, y, "in", load_face(face), calibre, "mm")

    scar, cci = scored("DFscar17", "ISSF_100m", 7.62), scored("DFcciHV", "ISSF_100yd", 5.56)
    assert (scar.total, scar.maximum, scar.rings) == (71, 100, (7, 6, 7, 7, 7, 7, 7, 7, 8, 8))
    assert (cci.total, cci.maximum) == (351, 400)


def test_a_hole_that_touches_a_line_earns_the_higher_ring():
    # With a 5.6 mm hole, the inner ten reaches to 5.3 mm, the ten to 8 mm and the one to 80 mm.
    centimetres = [0, 0.53, 0.5301, 0.8, 0.8001, 8, 8.001]
    result = score(centimetres, 0, "cm", load_face("issf-50m"), 5.6, "mm")
    assert result.rings == (10, 10, 10, 10, 9, 1, 0)
    assert (result.total, result.maximum, result.inner_tens) == (50, 70, 2)


def test_a_miss_scores_nothing_on_a_face_without_low_rings():
    assert score([0, 0], [30, 31], "in", load_face("nra-lr"), 0.308, "in").rings == (7, 0)


def test_no_inner_tens_on_a_face_without_that_ring():
    assert score([0], [0], "mm", load_face("issf-10m-air-rifle"), 4.5, "mm").inner_tens is None


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_own_face(tmp_path, encoding):
    path = tmp_path / "field.toml"
    path.write_text(OWN, encoding=encoding, newline="\r\n")
    face = load_face(path)
    assert face == Face("Fünf", "cm", (8, 16, 24), top_score=5, inner_ten=4)
    result = score([10, 50, 110, 130], 0, "mm", face, 0, "mm")
    assert (result.rings, result.maximum, result.inner_tens) == ((5, 4, 3, 0), 20, 1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format_version = 1", "format_version = 2\ncolour = 1", "format version 2"),
        ("format_version = 1", "", "format_version is missing"),
        ("inner_ten", "innerten", "'innerten' is not one of its keys"),
        ('"cm"', '"MOA"', "unit must be one of mm"),
        ("[8, 16, 24]", "[24, 16, 8]", "must increase"),
        ("[8, 16, 24]", "[8, nan]", "positive numbers"),
        ("[8, 16, 24]", "[]", "positive numbers"),
        ("[8, 16, 24]", "8, 16", "line 6"),
        ("top_score = 5", "top_score = 2", "at least 3"),
        ("inner_ten = 4", "inner_ten = 9", "below 8"),
    ],
)
def test_a_faulty_face_is_named_with_its_fault(tmp_path, old, new, message):
    path = tmp_path / "field.toml"
    path.write_text(OWN.replace(old, new), encoding="utf-8")
    with pytest.raises(ValueError, match=f"field.toml.*{message}"):
        load_face(path)


def test_an_unknown_name_lists_the_faces():
    with pytest.raises(ValueError, match=r"'issf'.*nra-sr"):
        load_face("issf")


@pytest.mark.parametrize(
    ("x", "calibre", "message"), [(math.nan, 1, "finite coordinates"), (0, -1, "calibre")]
)
def test_refusals(x, calibre, message):
    with pytest.raises(ValueError, match=message):
        score([x], [0], "mm", load_face("nra-sr"), calibre, "mm")
