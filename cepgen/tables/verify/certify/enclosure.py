"""Rigorous enclosures of the probability that a normal error falls inside a circle or a sphere.

Every quantity is a ball (midpoint and radius) of the Arb library that contains the exact value, and
nothing here is shared with the solver. Arb's integrator bounds its own quadrature error (F. Johansson,
"Numerical integration in arbitrary-precision ball arithmetic", 2018). Each integral is cut short once, and a
bound on what is left out is added to the enclosure.
"""

from collections.abc import Sequence
from typing import NamedTuple

from flint import acb, arb


class Normal(NamedTuple):
    """Independent normal errors on two axes, with 0 <= narrow <= wide and means of at least 0."""

    narrow: arb
    wide: arb
    narrow_mean: arb
    wide_mean: arb


def circle_probability(radius: arb, normal: Normal, tolerance: arb) -> arb:
    """A ball that contains P(radius), and is about `tolerance` wide if the working precision allows.

    With x = R sin t along the narrow axis and the half chord h = R cos t along the wide one,

        P(R) = integral over |t| < pi/2 of  h phi((x - ma)/a)/a [Phi((h - mb)/b) - Phi((-h - mb)/b)] dt.

    The integrand is entire. It is cut to a window of the narrow axis, outside which lies a normal tail.
    """
    if normal.narrow.is_zero():
        half_chord = (radius * radius - normal.narrow_mean * normal.narrow_mean).nonnegative_part().sqrt()
        if half_chord.is_zero():
            return arb(0)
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
    at_rim, right_angle = first > 1, arb.pi() / 2

    def integrand(t: acb, _must_be_analytic: bool) -> acb:
        sine, cosine = t.sin_cos()
        if at_rim:  # the same u, but a ball around t does not widen it where the sine is flat
            u = radius_a - mean_a - 2 * radius_a * ((right_angle - t) / 2).sin() ** 2
        else:
            u = radius_a * sine - mean_a
        return cosine * (-u * u).exp() * _twice_chord_mass(radius_b * cosine, mean_b)

    return factor * acb.integral(integrand, first, last, abs_tol=(tolerance / factor).mid()).real


def sphere_probability(radius: arb, sigmas: Sequence[arb], tolerance: arb) -> arb:
    """The same for three independent errors with means of zero. Any of the sigmas may be 0, or equal.

    As a function of R², P has the Laplace transform 1 / (s prod sqrt(1 + 2 sigma² s)), which is singular only
    for real s <= 0. Inverting it along the parabola s = (w/R)², with w = 1 + it and k = 2 sigma²/R², gives

        P(R) = (2/pi) Re integral over t > 0 of  exp(w²) / (w prod sqrt(1 + k w²)) dt.

    For t >= 1, |1 + k w²| >= sin arg w² >= 1/t. So the integrand is at most t exp(1 - t²) there, and what
    lies beyond T adds at most exp(1 - T²)/pi.
    """
    ks = [acb(2 * (sigma / radius) ** 2) for sigma in sigmas]

    def integrand(t: acb, must_be_analytic: bool) -> acb:
        w = 1 + 1j * t
        square = w * w
        value = square.exp() / w
        for k in ks:
            value *= (1 + k * square).rsqrt(analytic=must_be_analytic)
        return value

    end = (1 - tolerance.log()).sqrt().upper()
    inside = acb.integral(integrand, 0, end, abs_tol=tolerance.mid()).real
    beyond = (1 - end * end).exp()
    return (2 * inside + beyond.union(-beyond)) / arb.pi()
