"""Rigorous enclosures of the probability that a 2-D normal error falls inside a circle.

Every quantity is a ball (midpoint and radius) of the Arb library that contains the exact value, and
nothing here is shared with the solver. With x = R sin t along the narrow axis and the half chord
h = R cos t along the wide one,

    P(R) = integral over |t| < pi/2 of  h phi((x - ma)/a)/a [Phi((h - mb)/b) - Phi((-h - mb)/b)] dt.

The integrand is entire, so Arb's integrator bounds its own quadrature error (F. Johansson, "Numerical
integration in arbitrary-precision ball arithmetic", 2018). The one truncation made here is to a window
of the narrow axis, and the normal mass outside that window is added to the enclosure.
"""

from typing import NamedTuple

from flint import acb, arb


class Normal(NamedTuple):
    """Independent normal errors on two axes, with 0 <= narrow <= wide and means of at least 0."""

    narrow: arb
    wide: arb
    narrow_mean: arb
    wide_mean: arb


def probability(radius: arb, normal: Normal, tolerance: arb) -> arb:
    """A ball that contains P(radius), and is about `tolerance` wide if the working precision allows."""
    if normal.narrow.is_zero():
        half_chord = (radius * radius - normal.narrow_mean * normal.narrow_mean).nonnegative_part().sqrt()
        scale = normal.wide * arb(2).sqrt()
        return _twice_chord_mass(half_chord / scale, normal.wide_mean / scale) / 2

    sigmas = (-2 * tolerance.log()).sqrt().upper()
    outside = (sigmas / arb(2).sqrt()).erfc()
    first = _angle(((normal.narrow_mean - sigmas * normal.narrow) / radius).lower())
    last = _angle(((normal.narrow_mean + sigmas * normal.narrow) / radius).upper())
    if normal.narrow_mean.is_zero():
        inside = 2 * _arc_integral(radius, normal, arb(0), last, tolerance)
    else:
        inside = _arc_integral(radius, normal, first, last, tolerance)
    return inside + outside.union(arb(0))


def _angle(sine: arb) -> arb:
    """The angle t at which x/R is the exact number `sine`, or the nearer end of the circle."""
    return arb(1 if sine > 1 else -1 if sine < -1 else sine).asin()


def _twice_chord_mass(half_chord: acb | arb, mean: acb | arb) -> acb | arb:
    """Twice the mass of the wide axis between -half_chord and half_chord, in units of b sqrt(2)."""
    if mean.is_zero():
        return 2 * half_chord.erf()
    return (mean - half_chord).erfc() - (mean + half_chord).erfc()


def _arc_integral(radius: arb, normal: Normal, first: arb, last: arb, tolerance: arb) -> arb:
    a, b = normal.narrow * arb(2).sqrt(), normal.wide * arb(2).sqrt()
    radius_a, mean_a = acb(radius / a), acb(normal.narrow_mean / a)
    radius_b, mean_b = acb(radius / b), acb(normal.wide_mean / b)
    factor = radius / (2 * a * arb.const_sqrt_pi())

    def integrand(t: acb, _must_be_analytic: bool) -> acb:
        sine, cosine = t.sin_cos()
        u = radius_a * sine - mean_a
        return cosine * (-u * u).exp() * _twice_chord_mass(radius_b * cosine, mean_b)

    return factor * acb.integral(integrand, first, last, abs_tol=(tolerance / factor).mid()).real
