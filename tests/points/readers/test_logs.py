import json
import os
import threading
from functools import reduce
from operator import xor
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from cepgen import read_points
from cepgen.points.readers.logs import gpx as gpx_reader
from cepgen.points.readers.logs import table as log_table
from tests.points.readers.helpers import ERRORS, FIXES, TRUE, ddmm, dms, ecef, notes, refused, table, xy, xyz

CLOCKS = [f"23:59:{second}" for second in range(54, 60)] + [f"00:00:0{second}" for second in range(6)]
DAYS = ["01"] * 6 + ["02"] * 6
EPOCHS = list(zip(DAYS, CLOCKS, FIXES.tolist(), strict=True))
GEOID = 28.5


def sentence(body):
    return f"${body}*{reduce(xor, body.encode()):02X}"


def nmea(types=("RMC", "GGA", "GSV"), talker="GN", quality=lambda epoch: 1):
    lines = []
    for epoch, (_, clock, (latitude, longitude, height)) in enumerate(EPOCHS):
        time, place = clock.replace(":", "") + ".00", f"{ddmm(latitude, 2)},S,{ddmm(longitude, 3)},W"
        fields = {
            "GGA": f"{time},{place},{quality(epoch)},11,0.9,{height - GEOID:.3f},M,{GEOID},M,,",
            "GNS": f"{time},{place},AAN,11,0.9,{height - GEOID:.3f},{GEOID},,",
            "RMC": f"{time},A,{place},0.01,,010326,,,A",
            "GLL": f"{place},{time},A",
            "GSV": "1,1,01,05,40,120,38",
        }
        lines += [sentence(f"{talker}{name},{fields[name]}") for name in types]
    return "".join(f"{line}\r\n" for line in lines)


def gpx(tag="trkpt", prefix=""):
    points = "".join(
        f'<{tag} lon="{lon:.10f}" lat="{lat:.10f}"><ele>{height:.3f}</ele><time>2026-03-{day}T{clock}Z</time>'
        f"<extensions><time>7</time></extensions></{tag}>\n"
        for day, clock, (lat, lon, height) in EPOCHS
    )
    body = f"<trk><name>Roof</name><trkseg>\n{points}</trkseg></trk>" if tag == "trkpt" else points
    text = f'<gpx version="1.1"><metadata><time>2020-01-01T00:00:00Z</time></metadata>{body}</gpx>\n'
    return '<?xml version="1.0"?>\n' + text.replace("<", f"<{prefix}").replace(f"<{prefix}/", f"</{prefix}")


def gpsd(**more):
    fixes = (
        {"class": "TPV", "mode": 3, "time": f"2026-03-{day}T{clock}.000Z", "lat": lat, "lon": lon}
        | {"altHAE": height, "altMSL": height - GEOID, "alt": height - GEOID, **more}
        for day, clock, (lat, lon, height) in EPOCHS
    )
    sky = '{"class":"SKY","satellites":[{"PRN":5,"used":true}]}'
    return '{"class":"VERSION"}\n' + "".join(f"{json.dumps(fix)}\n{sky}\n" for fix in fixes)


OLD_ANDROID = "# Fix,Provider,Latitude,Longitude,Altitude,Speed,Accuracy,(UTC)TimeInMs"
NEW_ANDROID = (
    "#   Fix,Provider,LatitudeDegrees,LongitudeDegrees,AltitudeMeters,SpeedMps,AccuracyMeters,UnixTimeMillis"
)


def android(header=NEW_ANDROID, providers=("GPS",)):
    rows = (
        f"Raw,{epoch},2,3\nFix,{provider},{lat + shift:.10f},{lon:.10f},{height:.3f},0.0,3.9,"
        f"{1772409594 + epoch}000\n"
        for epoch, (lat, lon, height) in enumerate(FIXES)
        for shift, provider in enumerate(providers)
    )
    return f"# Header Description:\n# Raw,a,b,c\n{header}\n#\n" + "".join(rows)


BASELINE = np.array([3.0, -4.0, 0.0])


def pos(form="llh", week=False, mark=" ", header=True):
    def angle(value):
        degrees, minutes, seconds = dms(value)
        return [f"-{degrees}", f"{minutes:02}", f"{seconds:08.5f}"]

    names, cells = {
        "llh": (
            "latitude(deg) longitude(deg) height(m)",
            [[f"{a:.9f}", f"{b:.9f}", f"{c:.4f}"] for a, b, c in FIXES],
        ),
        "dms": (
            "latitude(d'\") longitude(d'\") height(m)",
            [[*angle(a), *angle(b), f"{c:.4f}"] for a, b, c in FIXES],
        ),
        "xyz": ("x-ecef(m) y-ecef(m) z-ecef(m)", np.char.mod("%.4f", ecef(FIXES))),
        "enu": ("e-baseline(m) n-baseline(m) u-baseline(m)", np.char.mod("%.4f", ERRORS + BASELINE)),
    }[form]
    names = f"%  GPST {names} Q ns sdn(m) sde(m) sdu(m) sdne(m) sdeu(m) sdun(m) age(s) ratio"
    lines = [
        "% program : RTKPOST",
        "%",
        names.replace(" ", f"{mark} ").replace(f"%{mark} {mark}", "% "),
    ] * header
    for epoch, (day, clock, _) in enumerate(EPOCHS):
        time = ["2408", f"{86394 + epoch}.000"] if week else [f"2026/03/{day} {clock}.000"]
        lines.append(f"{mark}  ".join([*time, *cells[epoch], "1", "9", *["0.0100"] * 6, "0.00", "12.5"]))
    return "".join(f"{line}\n" for line in lines)


def each_line(text, change):
    return "".join(change(line) + "\n" for line in text.splitlines())


WITH_HEIGHTS = {
    "nmea": nmea(),
    "nmea GNS": nmea(("GLL", "GNS")),
    "nmea among binary messages": nmea().encode().replace(b"\r\n", b"\r\n\xb5b\x01\x07$\x00\xff*\n\x02"),
    "nmea behind times": each_line(nmea(), lambda line: f"[2026-03-01 12:00:00] {line}"),
    "nmea with no line ends": nmea().replace("\r\n", ""),
    "nmea from Android": f"{NEW_ANDROID}\n" + each_line(nmea(), lambda line: f"NMEA,{line},1772366400000"),
    "nmea from gpspipe": '{"class":"VERSION"}\n{"class":"WATCH"}\n' + nmea(),
    "nmea in UTF-16": nmea().encode("utf-16"),
    "nmea without checksums": each_line(nmea(), lambda line: line[:-3]),
    "gpx": gpx(),
    "gpx on one line": "\ufeff " + gpx().replace("\n", ""),
    "gpx in Shift JIS": gpx()
    .replace('"1.0"', '"1.0" encoding="sjis"')
    .replace("Roof", "屋根")
    .encode("sjis"),
    "gpx waypoints": gpx("wpt"),
    "gpx with a prefix": gpx(prefix="g:"),
    "gpx in UTF-16": gpx().replace('"1.0"', '"1.0" encoding="UTF-16"').encode("utf-16"),
    "gpx cut off": gpx().partition("<extensions><time>7</time></extensions></trkpt>\n</trkseg>")[0]
    + "\0" * 9,
    "gpsd": gpsd(),
    "gpsd behind times": each_line(gpsd(), lambda line: f"2026-03-01 12:00:00.5: {line}"),
    "gpsd sorted": each_line(
        gpsd(), lambda line: json.dumps(json.loads(line), sort_keys=True, separators=(", ", " : "))
    ),
    "gpsd twice": each_line(gpsd(), lambda line: line.replace("altHAE", "other") + "\n" + line),
    "android": android(),
    "android of 2016": android(OLD_ANDROID, ("gps", "network")),
    **{f"pos {form}": pos(form) for form in ("llh", "dms", "xyz")},
    **{f"pos {form} by weeks": pos(form, week=True, mark=",") for form in ("llh", "dms", "xyz")},
    **{f"pos {form} with no header": pos(form, header=False) for form in ("llh", "dms", "xyz")},
    "pos with tabs and old line ends": pos(mark="\t").replace("\n", "\r"),
}


@pytest.mark.parametrize("name", WITH_HEIGHTS)
def test_each_log_gives_its_errors_and_times(write, name):
    points = read_points(write(WITH_HEIGHTS[name], "no-ending"), reference=TRUE)
    assert_allclose(xyz(points), ERRORS, atol=3e-4)
    assert points["time"].tolist() == list(range(12))
    assert [points.attrs[key] for key in ("kind", "unit", "true_height")] == ["fixes", "m", True]


@pytest.mark.parametrize("types", [("RMC",), ("GLL", "GSV"), ("GLL", "RMC")], ids=" ".join)
def test_sentences_without_heights(write, types):
    path = write(nmea(types))
    assert_allclose(xyz(read_points(path, reference=TRUE[:2])), ERRORS[:, :2], atol=3e-4)
    with refused("the fixes have none"):
        read_points(path, reference=TRUE)


@pytest.mark.parametrize(("text", "column"), [(nmea(), "altitude"), (gpsd(), "altMSL")], ids=["nmea", "gpsd"])
def test_heights_say_their_datum(write, text, column):
    assert f"above sea level, give --column z={column}" in notes(read_points(write(text), reference=TRUE))
    points = read_points(write(text), reference=(*TRUE[:2], TRUE[2] - GEOID), columns={"z": column})
    assert_allclose(points["z"], ERRORS[:, 2], atol=1e-9)
    assert list(read_points(write(text))) == ["series", "x", "y", "time"]


def test_baselines_are_not_measured_from_the_base(write):
    path = write(pos("enu"))
    points = read_points(path)
    assert_allclose(xyz(points), (ERRORS - ERRORS.mean(axis=0))[:, :2], atol=1e-9)
    assert not points.attrs["true_position"]
    assert_allclose(xyz(read_points(path, aim=BASELINE)), ERRORS, atol=1e-9)
    with refused("--aim"):
        read_points(path, reference=TRUE)
    placed = write("% ref pos   : {} {} {}\n".format(*TRUE) + pos("enu"))
    assert_allclose(xyz(read_points(placed, reference=TRUE)), ERRORS + BASELINE, atol=1e-3)


def test_what_is_left_out_of_nmea_is_counted(write):
    lines = nmea(("GGA",)).splitlines()
    lines[3] = lines[3].replace(",S,", ",N,")
    lines[5] = lines[5][:30]
    lines[7] = sentence("GNGGA,000001.00,,,,,0,00,99.99,,,,,,")
    points = read_points(write("\n".join(["9,33*4F", *lines, lines[-1], lines[0][:41]])), reference=TRUE)
    assert_allclose(xyz(points), np.delete(ERRORS, [3, 5, 7], axis=0), atol=3e-4)
    for part in (
        "1 sentence with a bad checksum, from line 5",
        "3 damaged or incomplete sentences, from line 1",
        "1 epoch with no fix, from line 9",
        "1 repeated epoch, from line 14",
    ):
        assert part in notes(points)


@pytest.mark.parametrize("text", [android(), pos(), pos("dms")], ids=["android", "pos", "pos dms"])
def test_a_logger_that_starts_again_and_then_stops(write, text):
    points = read_points(write(text[:-50] + "\n" + text[: -3 if "Fix" in text else -70]), reference=TRUE)
    assert_allclose(xyz(points), [*ERRORS[:-1]] * 2, atol=3e-4)
    assert "1 repeated header" in notes(points) and "2 damaged or incomplete lines" in notes(points)


def test_providers_are_never_pooled(write):
    path = write(android(providers=("FLP", "GPS", "NLP")))
    assert_allclose(
        xy(read_points(path, reference=TRUE[:2], where={"provider": "flp"})), ERRORS[:, :2], atol=1e-4
    )
    points = read_points(path)
    assert len(points) == 12 and "kept the Provider 'GPS'" in notes(points) and "'NLP' (12)" in notes(points)
    both = read_points(path, where={"Provider": ["GPS", "NLP", "NPL"]})
    assert "no row where 'Provider' is 'NPL'" in notes(both)
    assert both["series"].value_counts().to_dict() == {"GPS": 12, "NLP": 12}
    assert read_points(path, columns={"series": "Provider"})["series"].nunique() == 3


def interleaved(one, other):
    return "".join(map("".join, zip(one.splitlines(True), other.splitlines(True), strict=True)))


@pytest.mark.parametrize(
    "text",
    [
        interleaved(nmea(talker="GP"), nmea(talker="GL")),
        interleaved(gpsd(device="a"), gpsd(device="b")),
        gpx().replace("<trk>", '<wpt lat="1" lon="2"/><trk>'),
    ],
    ids=["talkers", "devices", "waypoints"],
)
def test_nor_are_other_sources(write, text):
    points = read_points(write(text), reference=TRUE)
    assert_allclose(xyz(points), ERRORS, atol=3e-4)
    assert "--where provider=NAME" in notes(points)


def test_tracks_are_series(write):
    track = gpx()[gpx().index("<trk>") : gpx().index("</gpx>")]
    points = read_points(write(gpx().replace(track, track + track.replace("<name>Roof</name>", ""))))
    assert points["series"].unique().tolist() == ["Roof", "Track 2"]


def test_mixed_qualities(write):
    path = write(nmea(quality=lambda epoch: 4 if epoch > 2 else 5))
    assert "'4' = RTK fixed (9), '5' = RTK float (3)" in notes(read_points(path))
    fixed = read_points(path, reference=TRUE, where={"quality": 4.0})
    assert_allclose(xyz(fixed), ERRORS[3:], atol=3e-4)
    assert "mixes" not in notes(fixed)
    assert len(read_points(write(pos()), where={"quality": 1})) == 12
    with refused(r"no row where 'Q' is '2', only '1' \(12\)"):
        read_points(write(pos()), where={"q": 2})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (gpx().replace("<gpx", '<!DOCTYPE gpx [<!ENTITY a "1">]><gpx'), "DOCTYPE"),
        (gpx().replace("<gpx", '<!DOCTYPE gpx SYSTEM "points.dtd"><gpx'), "DOCTYPE"),
        ("<ele>".join(gpx().rsplit("</ele>", 5)), "line 10: the XML is damaged"),
        (gpx().replace("</trk>", "</track>"), "line 15: the XML is damaged"),
        (gpx().replace("Roof", "&a;"), "line 2: the XML is damaged"),
        (gpx().replace('"1.0"', '"1.0" encoding="ebcdic-9"'), "unknown encoding"),
        ("<gpx></gpx>", "no position fixes"),
        (sentence("GPGGA,1,,,,,0,00,,,,,,,") + "\n", "no position fixes.*1 epoch with no fix"),
        (nmea().replace("*", "0*"), "no position fixes.*24 sentences with a bad checksum"),
        (pos("dms").replace("longitude", "lon gitude"), "header of its solutions is damaged"),
        (pos() + pos("xyz"), "line 18: this header differs"),
        (pos(mark=";").replace(".", ","), "no position fixes.*12 damaged"),
        (android().replace("33.", "33,").replace("70.", "70,"), "no position fixes.*12 damaged"),
        ('{"class":"TPV","mode":1}\n', "no position fixes"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_logs(write, text, message):
    with refused(message):
        read_points(write(text))


def test_a_table_with_a_column_of_sentences_is_a_table(write):
    assert xy(read_points(write(f'x,y,raw\n1,2,"{nmea().split()[1]}"\n'))).tolist() == [[1, 2]]


LOGS = {
    "nmea": nmea(),
    "gpx": gpx(),
    "gpsd": gpsd(),
    "android": android(),
    "pos": pos(),
    "dms": pos("dms", True, ","),
}


@pytest.mark.parametrize("name", LOGS)
def test_pieces_and_the_limit(write, monkeypatch, name):
    monkeypatch.setattr(log_table, "PIECE_BYTES", 200)
    monkeypatch.setattr(gpx_reader, "_CHUNK_BYTES", 37)
    assert_allclose(xyz(read_points(write(LOGS[name]), reference=TRUE)), ERRORS, atol=3e-4)
    monkeypatch.setattr(log_table, "MOST_FIXES", 9)
    with refused("over 9 fixes"):
        read_points(write(LOGS[name]))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_log_through_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_text, args=[nmea()], daemon=True).start()
    assert len(read_points(pipe)) == 12


def test_many_fixes_take_the_quick_way_to_the_same_offsets(write):
    rng = np.random.default_rng(2)
    fixes = TRUE[:2] + rng.normal(0, 1, (10_001, 2)) * 10.0 ** rng.uniform(-6, 0, (10_001, 1))
    fixes[0] = -TRUE[0], TRUE[1] + 179
    many, few = (
        read_points(write(table("lat,lon", rows)), reference=TRUE[:2]) for rows in (fixes, fixes[:2000])
    )
    assert_allclose(xy(many)[:2000], xy(few), rtol=0, atol=1e-8)


JUNK = st.sampled_from(
    [b"\0\0", b"\xff\xfe", b"\n", b"$", b"*", b"<", b"&", b'"', b"{", b",", b" ", b"%", b"#", b"x"]
)


@pytest.mark.parametrize("name", LOGS)
@settings(max_examples=40, suppress_health_check=list(HealthCheck))
@given(where=st.randoms(use_true_random=False), junk=JUNK | st.none())
def test_damage_gives_true_points_and_a_note_or_a_clear_error(write, name, where, junk):
    """A log is cut short or gets stray bytes. Only NMEA could show a changed digit."""
    content = LOGS[name].encode()
    at = where.randrange(1, len(content))
    path = write(content[:at] + (junk + content[at:] if junk else b""))
    try:
        points = read_points(path, reference=TRUE[:2])
    except ValueError as error:
        assert path.name in str(error)
        return
    misses = np.abs(xy(points)[:, None] - ERRORS[:, :2]).max(axis=2).min(axis=1)
    assert misses.max() < 3e-4
    whole = (content if junk else content[:at]).splitlines()
    marks = {"nmea": b"$GNGGA", "gpx": b"</trkpt>", "gpsd": b"TPV", "android": b"Fix,GPS"}
    expected = sum(marks.get(name, b"0.0100") in line for line in whole)
    assert len(points) >= expected or points.attrs["notes"]


POINT_FORMS = st.sampled_from(
    [
        '<trkpt lat="{}" lon="{}"><ele>{}</ele></trkpt>',
        "<trkpt\n\tlat = '{}'\tlon='{}' ><name>a &lt; b > c</name><ele a='1'> {} </ele></trkpt>",
        '<trkpt x:lat="1" lat="{}" lon="{}"><!-- <ele>1</ele>\n --><ele><![CDATA[{}]]></ele></trkpt>',
        '<?skip <trkpt lat="1" lon="1"/> ?><trkpt lat="{}" lon="{}"><elevation/><ele>{}</ele></trkpt>',
        '<trkpt lat="{}" lon="{}"><desc><![CDATA[<trkpt lat="1" lon="1"/>]]></desc><ele>{}</ele></trkpt>',
        '<trkpt lat="{}" lon="{}"><x:ele>1</x:ele><ele>{}</ele></trkpt></trkseg><trkseg>',
        '<trkpt lat="{}" lon="{}"><ele/></trkpt>',
        '<trkpt lat="{}" lon="{}"/>',
    ]
)


@settings(max_examples=25, suppress_health_check=list(HealthCheck))
@given(forms=st.lists(POINT_FORMS, min_size=11, max_size=11), chunk=st.sampled_from([61, 10_000]))
def test_gpx_is_read_as_an_xml_parser_reads_it(write, monkeypatch, forms, chunk):
    monkeypatch.setattr(gpx_reader, "_CHUNK_BYTES", chunk)
    forms = ['<trkpt lat="{}" lon="{}"><ele>{}</ele></trkpt>', *forms]
    points = "".join(form.format(*fix) for form, fix in zip(forms, FIXES, strict=True))
    text = f'<gpx xmlns:x="x"><trk><trkseg>{points}</trkseg></trk></gpx>'
    has_height = [bool(each.findtext("ele")) for each in ElementTree.fromstring(text).iter("trkpt")]
    assert_allclose(xy(read_points(write(text), reference=TRUE[:2])), ERRORS[:, :2], atol=3e-4)
    assert_allclose(xyz(read_points(write(text), reference=TRUE)), ERRORS[has_height], atol=3e-4)


@pytest.mark.parametrize(
    "more",
    ['"baseline":{"a":1,"lat":1}', '"note":"a,\\"lat\\":1"', '"list":[1,"lat"]', '"status":null', '"lat":1'],
)
def test_json_that_gpsd_would_not_write_is_read_as_json(write, more):
    lines = each_line(gpsd(), lambda line: json.dumps(json.loads(line), separators=(",", ":"))).splitlines()
    lines[5] = lines[5].replace('"mode"', f'{more},"mode"')
    assert_allclose(xyz(read_points(write("\n".join(lines)), reference=TRUE)), ERRORS, atol=3e-4)


def test_several_fixes_with_one_time_are_no_repeats(write):
    text = each_line(nmea(("GGA",)), lambda line: sentence(f"GNGGA,120000{line[16:-3]}"))
    assert_allclose(xyz(read_points(write(text), reference=TRUE)), ERRORS, atol=3e-4)


def test_qualities_in_words(write):
    path = write(nmea(quality=lambda epoch: 4 if epoch > 2 else 7))
    assert len(read_points(path, where={"quality": "rtk fixed"})) == 9
    assert "none was measured" in notes(read_points(path, where={"quality": 7}))


def test_the_sources_of_a_track_are_not_pooled(write):
    text = gpx().replace("</time><ext", "</time><src>network</src><ext", 2)
    points = read_points(write(text.replace("</time><ext", "</time><src>gps</src><ext")), reference=TRUE)
    assert_allclose(xyz(points), ERRORS[2:], atol=3e-4)


def test_columns_of_a_log_by_name(write):
    path = write(nmea())
    named = read_points(path, columns={"latitude": "latitude", "y": ""}, reference=TRUE)
    assert_allclose(xyz(named), ERRORS, atol=3e-4)
    assert "--column y= was not used" in notes(named)
