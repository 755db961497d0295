import re

import pytest

# What every file in tests/data/formats holds: six points with these exact radii, in inches.
CEP_ABOUT_CENTRE, CEP_ABOUT_AIM = 0.509987, 0.537699


@pytest.fixture
def formats(root):
    return root / "tests" / "data" / "formats"


def cells(text, label):
    (line,) = (line for line in text.splitlines() if line.startswith(f"{label}  "))
    return re.split(r"\s{2,}", line)[1:]


def test_one_screen_leads_with_n_bias_cep_and_r95(cli, formats):
    result = cli("analyze", formats / "plain.csv", "--unit", "in", "--distance", "100yd")
    lines = result.out.splitlines()
    assert result.code == 0
    assert len(lines) <= 23
    assert max(map(len, lines)) <= 80
    assert lines[0] == "n = 6, unit: in, distance: 91.44 m"
    assert [line.split()[0] for line in lines[2:5]] == ["bias", "CEP", "R95"]
    value, _, moa, mrad = cells(result.out, "CEP about the centre")
    assert (value, moa, mrad) == ("0.5100", "0.4870", "0.1417")  # 1.0472 in and 3.6 in at 100 yd


@pytest.mark.parametrize("name", ["ontarget_v1.txt", "taran.csv", "shotmarker.csv"])
def test_json_has_each_series(cli, formats, name):
    found = cli("analyze", formats / name, "--json", "--unit", "in").json()
    assert found["format_version"] == 1
    assert len(found["series"]) == (2 if name == "shotmarker.csv" else 1)
    for series in found["series"]:
        radii = [series["cep"]["0.5"][side]["value"] for side in ("about_centre", "about_aim")]
        assert radii == pytest.approx([CEP_ABOUT_CENTRE, CEP_ABOUT_AIM], abs=5e-7)


def test_pool(cli, formats):
    result = cli("analyze", formats / "shotmarker.csv", "--pool", "--json")
    (series,) = result.json()["series"]
    assert series["n"] == 12
    assert series["sigmas"][0]["value"] == pytest.approx(0.374455 * (10 / 11) ** 0.5, abs=1e-6)
    assert result.err.count("2 series are pooled") == 1


def test_scaling_scores_probabilities_and_methods(cli, formats):
    options = ["--unit", "in", "--distance", "100yd", "--to-distance", "200yd", "--to-unit", "cm"]
    options += ["--face", "nra-sr", "--caliber", "0.308in", "--p", "0.99", "--method", "Patnaik"]
    out = cli("analyze", formats / "plain.csv", *options, "--radius", f"{2 * CEP_ABOUT_CENTRE}in").out
    assert float(cells(out, "CEP about the centre")[0]) == pytest.approx(CEP_ABOUT_CENTRE * 5.08, abs=5e-4)
    assert "R99 about the aim point" in out
    assert "score: 60 of 60" in out
    assert cells(out.partition("probability within")[2], "exact")[0] == "0.5000"
    assert out.count("\nchi_square") == 2


def test_lone_points_and_odd_names_among_the_series(cli, tmp_path):
    path = tmp_path / "odd.csv"
    path.write_text("series,x,y\n[b]\x1b[2J,3,4\nb,0,0\nb,1,1\n")
    result = cli("analyze", path, "--method", "all", "--radius", "1")
    assert result.code == 0
    assert cells(result.out, r"[b]\x1b[2J")[:3] == ["1", "5.000", "-"]
    assert "\x1b" not in result.out + result.err
    assert "One point" in result.err
    assert "(series b)" in result.err


@pytest.mark.parametrize("rows", ["x,y\n1,2\n", "x,y\n1,2\n1,2\n1,2\n", "x,y,z\n1,2,3\n2,2,0\n0,1,1\n"])
@pytest.mark.parametrize("flags", [["--json"], ["--method", "all", "--radius", "1"]])
def test_too_few_points_give_what_there_is(cli, tmp_path, rows, flags):
    (tmp_path / "few.csv").write_text(rows)
    result = cli("analyze", tmp_path / "few.csv", "--unit", "cm", "--distance", "10m", *flags)
    assert (result.code, "bias" in result.out, "note: " in result.err) == (0, True, True)


def test_outliers_are_counted_from_one(cli, root, tmp_path):
    header, *rows = (root / "docs" / "examples" / "shots.csv").read_text().splitlines()
    (tmp_path / "flyer.csv").write_text("\n".join([header, "90,-80,50", *rows]))
    out = cli("analyze", tmp_path / "flyer.csv").out
    assert out.startswith(f"n = {len(rows) + 1},")
    assert "outliers: #1 (kept" in out


def test_a_far_centre_has_the_digits_that_its_interval_needs(cli, tmp_path):
    (tmp_path / "utm.csv").write_text("x,y\n512345.10,5412345\n512345.12,5412346\n512345.14,5412345\n")
    out = cli("analyze", tmp_path / "utm.csv").out
    assert cells(out, "centre x") == ["512345.120", "512345.070 to 512345.170"]  # 4.303 * 0.02 / sqrt(3)


def test_a_method_that_does_not_apply_says_so(cli, tmp_path):
    (tmp_path / "space.csv").write_text("x,y,z\n1,2,3\n2,2,0\n0,1,1\n")
    assert "rand is not defined" in cli("analyze", tmp_path / "space.csv", "--method", "rand").err


def test_compare(cli, root):
    path = root / "docs" / "examples" / "series.csv"
    found, out = cli("compare", path, "--json").json(), cli("compare", path).out
    assert found["series"] == cli("analyze", path, "--json").json()["series"]
    for label, key in [("", "equal_centres_welch"), (", if spreads equal", "equal_centres")]:
        test, statistic, _ = cells(out, f"equal centres{label}")
        assert (test, float(statistic)) == (
            found[key]["test"],
            pytest.approx(found[key]["statistic"], rel=5e-4),
        )
    assert out.index("The spreads differ") < out.index("hypothesis")
    assert cells(out, "equal radii")[0] == "Kruskal-Wallis"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["compare"], "at least two series"),
        (["analyze", "--method", "guess"], "one of all, exact"),
        (["analyze", "--p", "95"], "write 0.95"),
        (["analyze", "--to-unit", "MOA"], "needs the unit"),
        (["analyze", "--face", "bullseye"], "issf-50m"),
    ],
)
def test_refusals(cli, formats, words, message):
    result = cli(*words, formats / "plain.csv")
    assert (result.code, result.out, result.err.count("\n")) == (2, "", 1)
    assert message in result.err


def test_checkpoints_lead_with_accuracy_in_the_words_of_their_field(cli, root):
    path = root / "tests" / "data" / "cases" / "checkpoints_dxdydz.csv"
    out = cli("analyze", path).out
    assert out.splitlines()[3].startswith("horizontal RMSE")
    expected = {"horizontal RMSE": 0.0645, "horizontal CE90": 0.1, "vertical NSSDA 95%": 0.1493}
    assert {label: float(cells(out, label)[0]) for label in expected} == pytest.approx(expected, rel=2e-3)
    assert all(words in out for words in ("bias east", "sigma north", "true position", "upper bound"))
    assert "aim" not in out


@pytest.mark.parametrize("names", [["nmea.nmea"], ["nmea.nmea", "track.gpx"]])
def test_fixes_without_a_true_position_show_no_accuracy(cli, root, names):
    paths = [root / "tests" / "data" / "cases" / name for name in names]
    out = cli("analyze", *paths, "--method", "rand").out
    assert "measured from the mean of the fixes" in out
    assert "precision, not accuracy" in out
    assert not re.search(r"RMSE|NSSDA|aim|^bias|centred on", out, re.MULTILINE)
    assert "RMSE" in cli("analyze", *paths, "--reference", "48.5,-30.25").out


def test_a_small_group_is_told_what_its_cep_leaves_out(cli, formats):
    out = cli("analyze", formats / "plain.csv", "--level", "90%", "--p", "99%").out
    assert all(
        words in out for words in ("leaves out the bias", "unbiased, it is 0.5", "90% interval", "R99")
    )


def test_a_standard_sigma_and_centred_pooling(cli, root):
    path = root / "docs" / "examples" / "series.csv"
    chart = cli("analyze", path, "--standard-sigma", "4.5mm").out.partition("control limits")[2]
    assert [cells(chart, f"lot {name}")[-1] for name in "ABC"] == ["yes", "yes", "no"]
    out = cli("analyze", path, "--centre-each", "--standard-sigma", "4.5").out
    assert "outside the control limits" in out
    assert "aim point" not in out


@pytest.mark.parametrize("command", ["analyze", "compare"])
@pytest.mark.parametrize("flags", [["--method", "all", "--radius", "1"], ["--standard-sigma", "2"]])
def test_points_on_a_line(cli, tmp_path, command, flags):
    (tmp_path / "line.csv").write_text("series,x\na,1\na,2.5\na,4\nb,3\nb,9\nb,-2\n")
    run = cli(command, tmp_path / "line.csv", *flags, *["--pool"] * (command == "analyze"))
    assert (run.code, "LEP" in run.out) == (0, True)
