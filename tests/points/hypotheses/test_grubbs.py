import numpy as np
import pytest
from scipy import integrate, stats

import cepgen

POINTS = np.random.default_rng(0).normal(3, 2, (10, 2))
SQUARES = ((POINTS - POINTS.mean(axis=0)) ** 2).sum()


def test_a_circular_standard_has_the_limits_of_grubbss_table():
    found = cepgen.analyze(POINTS, unit="mm", standard_sigma="0.3cm").grubbs
    assert found.value == pytest.approx(np.sqrt(SQUARES / 10))
    assert np.divide([found.expected, *found.limits], 3 * 2**0.5) == pytest.approx(
        [0.9356, 0.5597, 1.3630], abs=1e-4
    )
    assert found.test.p_value == pytest.approx(2 * stats.chi2.cdf(SQUARES / 9, 18))
    assert found.in_control == (found.test.p_value > 0.01)


def test_a_standard_with_unequal_axes():
    def density(narrow):
        return stats.chi2.pdf(narrow, 9) * stats.chi2.cdf((SQUARES - narrow) / 16, 9)

    found = cepgen.analyze(POINTS, standard_sigma=(1, 4)).grubbs
    assert found.test.p_value == pytest.approx(2 * integrate.quad(density, 0, SQUARES)[0])


def test_control_limits_find_the_one_bad_lot_among_many():
    lots = np.random.default_rng(1).normal(0, (1, 0.6), (30, 5, 2))
    lots[17] *= 3
    control = cepgen.compare(list(lots)).control
    assert [place for place, each in enumerate(control) if each.value > each.limits[1]] == [17]
    assert (control[17].in_control, control[17].test) == (False, None)


@pytest.mark.parametrize(
    ("sigma", "message"),
    [(0, "positive"), (-1, "not negative"), ((1, 2, 3), "each of 2 axes"), ("1cm", "unit")],
)
def test_refusals(sigma, message):
    with pytest.raises(ValueError, match=message):
        cepgen.analyze(POINTS, standard_sigma=sigma)
