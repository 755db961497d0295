import csv
import math
import subprocess
import sys

import mpmath as mp
import pandas as pd
import pytest
from flint import arb, ctx
from hypothesis import given, settings
from hypothesis import strategies as st

from cepgen import generate
from cepgen._errors import MissingExtraError
from cepgen.tables.verify.certify import CHUNK_ROWS, certify, claims
from cepgen.tables.verify.certify.claims import Plane, RadiusClaim
from cepgen.tables.verify.certify.enclosure import Normal, circle_probability, sphere_probability

BOUND = 1e-14


@pytest.fixture(scope="module")
def reference(root):
    def read(name):
        with (root / "tests/data/reference" / f"{name}.csv").open() as file:
            frame = pd.DataFrame(list(csv.DictReader(file)))
        return frame.assign(**{n: frame[n].map(float) for n in frame if n not in ("family", "tail")})

    return read


def k_row(p, c, k):
    return {"p": [p], "c": [c], "k": [k]}


def offset_row(p, c, bias, angle, k):
    return {**k_row(p, c, k), "bias": [bias], "angle": [angle]}


def test_correctly_rounded_radii_are_proved_to_the_rounding_error(reference):
    elder = reference("elder440").rename(columns={"cep": "exact"})
    for kind, table in [("k", reference("k")), ("elder", elder)]:
        certificate = certify(kind, table.sample(40, random_state=0))
        assert (certificate.passed, certificate.checked) == (True, 40)
        assert certificate.proved <= 1.2e-16


@pytest.mark.parametrize("kind", ["k", "elder", "probability", "spherical"])
def test_a_sample_of_each_committed_grid_is_proved(kind):
    assert certify(kind, generate(kind).sample(60, random_state=0)).unproved == ()


def test_thin_far_and_tail_cases_are_proved_and_a_little_more_than_the_bound_is_refuted(reference):
    cases = reference("radial").query("rho == 0 and tail == 'lower'").groupby("family").head(5)
    assert {"thin", "thin_tangent", "far", "line", "lower_tail"} <= set(cases.family)
    for case in cases.itertuples():
        claim = RadiusClaim(case.radius, case.p, Plane(case.sigma_x, case.sigma_y, case.mean_x, case.mean_y))
        assert claim.objection(1.2e-16) is None
        for sign, word in [(1, "smaller"), (-1, "larger")]:
            moved = claim._replace(radius=case.radius * (1 + sign * 1.05 * BOUND))
            assert moved.objection(BOUND) == f"the true radius is {word}"


@pytest.mark.parametrize("p", [1e-300, 1e-20, 0.5, 1 - 2**-53])
def test_the_closed_forms_are_proved_in_both_tails(p):
    with mp.workdps(50):
        rayleigh, line = float(mp.sqrt(-2 * mp.log1p(-mp.mpf(p)))), float(mp.sqrt(2) * mp.erfinv(p))
    assert certify("k", k_row(p, 1, rayleigh)).proved <= 1.2e-16
    assert certify("k", k_row(p, 0, line)).proved <= 1.2e-16


def test_the_tightest_distance_is_reported():
    k = math.sqrt(2 * math.log(2))
    table = {"p": [0.5] * 3, "c": [1] * 3, "k": [k * (1 + 2e-13), k * (1 - 3.45e-12), k]}
    assert certify("k", table, bound=1e-9).proved == 3.5e-12
    assert certify("k", table, bound=3.46e-12).proved == 3.46e-12


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        (offset_row(0, 0.5, 2, 30, 0), None),
        (offset_row(0, 0, 2, 0, 0), None),
        (offset_row(0, 0, 2, 180, 0), None),
        (offset_row(0, 0, 2, 30, 1), None),  # the line passes the origin at 2 sin 30°
        (offset_row(1, 0.5, 2, 30, math.inf), None),
        (offset_row(0, 0, 2, 30, 0), "the true radius is not 0"),
        (offset_row(0, 0.5, 2, 30, 1e-300), "the true radius is smaller"),
        (offset_row(1e-300, 0.5, 2, 30, 0), "the true radius is not 0"),
        (offset_row(1, 0.5, 2, 30, 1e300), "the true radius is infinite"),
        (offset_row(0.5, 0.5, 2, 30, math.inf), "the true radius is finite"),
        (offset_row(0.5, 0.5, 2, 30, 1e300), "the true radius is smaller"),
        (offset_row(0.5, 0.5, 2, 30, 1e-300), "the true radius is larger"),
        (offset_row(0.5, 0.5, 2, 30, math.nan), "it is not a radius"),
        (offset_row(0.5, 0.5, 2, 30, -1), "it is not a radius"),
        (offset_row(50, 0.5, 2, 30, 1), "its inputs are missing or out of range"),
        (offset_row(0.5, -0.5, 2, 30, 1), "its inputs are missing or out of range"),
        (offset_row(0.5, 0.5, math.nan, 30, 1), "its inputs are missing or out of range"),
    ],
)
def test_limits_and_nonsense(row, reason):
    certificate = certify("offset", row)
    assert [failure.reason for failure in certificate.unproved] == ([reason] if reason else [])
    assert certificate.proved == (None if reason else 1e-16)


def test_a_point_mass_has_its_bias_as_radius():
    table = {"exact": [5, 5.001], "sigma_x": [0, 0], "sigma_y": [0, 0], "mean_x": [3, 3], "mean_y": [-4, -4]}
    assert [failure.row for failure in certify("elder", table).unproved] == [1]


def test_an_enclosure_too_wide_to_decide_is_reported(monkeypatch):
    monkeypatch.setattr(claims, "TOLERANCE_BITS", 20)
    (failure,) = certify("k", k_row(0.5, 0.01, 0.6745638880912288)).unproved
    assert failure.reason == claims.UNDECIDED


@settings(max_examples=6)
@given(st.floats(0.1, 4), st.floats(0.1, 1), st.floats(0, 2), st.floats(0, 2), st.sampled_from([6, 50]))
def test_the_enclosure_holds_an_integral_taken_the_other_way_round(r, a, ma, mb, bits):
    def across_the_narrow_axis(t):
        h = r * mp.cos(t)
        return h * mp.npdf(r * mp.sin(t), mb) * (mp.ncdf(h, ma, a) - mp.ncdf(-h, ma, a))

    with mp.workdps(25), ctx.workprec(96):
        expected = mp.quad(across_the_narrow_axis, mp.linspace(-mp.pi / 2, mp.pi / 2, 9))
        ball = circle_probability(arb(r), Normal(arb(a), arb(1), arb(ma), arb(mb)), arb(2) ** -bits)
        assert ball.overlaps(arb(str(expected), "1e-22"))
        assert ball.rad() < 2.0 ** (4 - bits)


@pytest.mark.parametrize("bits", [6, 60])
@pytest.mark.parametrize("r", [0.01, 1.5, 7])
def test_the_sphere_s_enclosure_holds_the_chi_distributions(r, bits):
    for freedom in (1, 2, 3):
        with mp.workdps(30), ctx.workprec(96):
            expected = mp.gammainc(freedom / 2, 0, mp.mpf(r) ** 2 / 2, regularized=True)
            ball = sphere_probability(arb(r), [arb(int(i < freedom)) for i in range(3)], arb(2) ** -bits)
            assert ball.overlaps(arb(str(expected), "1e-27"))
            assert ball.rad() < 2.0 ** (4 - bits)


def test_spheres_of_the_reference_are_proved_and_moved_ones_refuted(reference):
    cases = reference("spherical").query("mean_x == 0 and mean_y == 0 and mean_z == 0")
    table = cases.rename(columns={"sigma_y": "c", "sigma_z": "d", "radius": "k"})
    assert len(table) >= 5
    assert certify("spherical", table).proved <= 1.2e-16
    assert len(certify("spherical", table.assign(k=table.k * (1 + 1.05 * BOUND))).unproved) == len(table)


RAYLEIGH = -math.expm1(-2)  # within 2 sigmas


@pytest.mark.parametrize(
    ("p", "r", "c", "bias", "reason"),
    [
        (RAYLEIGH, 2, 1, 0, None),
        (RAYLEIGH * (1 + 2 * BOUND), 2, 1, 0, "the true probability is smaller"),
        (RAYLEIGH * (1 - 2 * BOUND), 2, 1, 0, "the true probability is larger"),
        (5e-201, 1e-100, 1, 0, None),
        (6e-201, 1e-100, 1, 0, "the true probability is smaller"),
        (0, 1e-100, 1, 0, "the true probability is larger"),
        (1, 40, 0.5, 2, None),
        (0, 1, 0.5, 100, None),  # too small for a double
        (0, 0.5, 0, 2, None),  # the line passes the origin at 2 sin 30°
        (0, 0, 0.5, 2, None),
        (1e-9, 0, 0.5, 2, "the true probability is 0"),
        (1.5, 1, 0.5, 2, "it is not a probability"),
        (math.nan, 1, 0.5, 2, "it is not a probability"),
        (0.5, -1, 0.5, 2, "its inputs are missing or out of range"),
    ],
)
def test_probabilities(p, r, c, bias, reason):
    certificate = certify("probability", {"p": [p], "r": [r], "c": [c], "bias": [bias], "angle": [30]})
    assert [failure.reason for failure in certificate.unproved] == ([reason] if reason else [])


@pytest.mark.parametrize("c", [1e-40, 1e-300])
def test_a_thin_distribution_that_touches_the_circle(c):
    """To first order in c, the half chord is sqrt(2 c z) for a standard normal z > 0."""
    p = 2**0.25 * math.gamma(0.75) / math.pi * math.sqrt(c)
    with ctx.workprec(1100):
        ball = circle_probability(arb(1), Normal(arb(c), arb(1), arb(1), arb(0)), arb(p) / 2**68)
        assert abs(ball / p - 1) < 1e-15


def test_processes_find_the_one_wrong_row(reference, monkeypatch):
    monkeypatch.setattr("cepgen.tables.verify.certify.thread_count", lambda: 2)
    table = reference("k")
    row = len(table) - 2
    assert row > CHUNK_ROWS
    table.loc[row, "k"] *= 1 + 1.05 * BOUND
    certificate = certify("k", table)
    (failure,) = certificate.unproved
    assert (certificate.passed, certificate.checked, failure.row) == (False, len(table), row)
    assert failure.cells == table.loc[row, ["k", "p", "c"]].to_dict()
    assert certificate.proved <= 1.2e-16


def test_processes_do_not_run_the_callers_script_again(tmp_path):
    (tmp_path / "script.py").write_text(
        "from cepgen.tables.verify import certify\n"
        "certify.thread_count, certify.CHUNK_ROWS = (lambda: 2), 1\n"
        "print(certify.certify('k', {'k': [0, 1], 'p': [0, 0], 'c': [1, 1]}).unproved[0].row)\n"
    )
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("1\n", "")


@pytest.mark.parametrize("bound", [0, 1, math.nan])
def test_a_bound_that_is_no_relative_distance(bound):
    with pytest.raises(ValueError, match="bound must"):
        certify("k", k_row(0, 1, 0), bound)


def test_a_missing_column_is_named():
    with pytest.raises(ValueError, match="needs the column 'bias'"):
        certify("offset", k_row(0, 1, 0))


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "flint", None)
    with pytest.raises(MissingExtraError, match="certify"):
        certify("k", k_row(0, 1, 0))
