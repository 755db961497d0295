"""A thin or a distant 2-D radial error, as a mean over parallel chords of the circle.

Take the chords along any direction. The error's offset across them is normal, and on each chord it is normal
too. In units of its sigma there, let a chord have the half-length h and its midpoint lie p from that normal's
mean. With t the offset in sigmas,

    1 - P = E [Q(h - p) + Q(h + p)],    h² = R² - (y + w t)²,    p = p_0 + k t.

The direction is the one along which the circle looks flat: conjugate to its tangent at the likeliest point.
That is the wide axis of a thin error, and the line of sight of a round one. The ends of a chord then barely
move with t, so a Gauss-Hermite rule of 4 to 32 nodes finds the mean, and either tail keeps its digits.

The rule does not suit where the circle bends within a few sigmas, or where the chords run out.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from cepgen._kernels.radial.axes import Axis
from cepgen._kernels.radial.tails import WITH_SLOPES
from cepgen._kernels.runtime.jit import inline, routine
from cepgen._kernels.runtime.lanes import (
    Lanes,
    Mask,
    count,
    floor,
    fma,
    gather,
    lane,
    maximum,
    minimum,
    splat,
    sqrt,
    where,
)
from cepgen._kernels.special import normal
from cepgen._kernels.special.elementary import NAN, two_product, two_sum
from cepgen._kernels.special.normal_rules import HERMITE
from cepgen._kernels.special.roots import LAST_STEP, MOST_STEPS, Local, refine

End: TypeAlias = tuple[Lanes, Lanes]  # of a chord: its distance z from the mean, and e^(-z²/2)

_NODES, _WEIGHTS = np.array(((0.0, 0.0), *HERMITE)).T.copy()  # a lane that has finished reads the zeros
# The roughness up to which rule n, of 4n nodes, is within rounding. scripts/measure/radial.py checks them.
_MOST_ROUGHNESS = (2.4e-4, 0.016, 0.056, 0.1, 0.145, 0.165, 0.2, 0.24)
_RULES = len(_MOST_ROUGHNESS)
_NEGLIGIBLE = 76.0  # a squared distance in sigmas, over that of the nearest end
_DEEPEST, _FARTHEST = 30.0, 35.0  # in sigmas: of the nearest end, and of any, so that nothing underflows
_SHORTEST, _LONGEST = 1e-60, 1e12  # of h and R


class Chords(NamedTuple):
    """The chord through the mean, and how its neighbours differ."""

    square: Lanes  # h²
    excess: Lanes  # h² - p², which is R² - |mean|²
    middle: Lanes  # p_0
    slant: Lanes  # k
    offset: Lanes  # y
    width: Lanes  # w
    scale: Lanes  # from the error's unit to that of these


@inline
def _likeliest(r: Lanes, wide: Axis, narrow: Axis) -> tuple[Lanes, Lanes]:
    """Nearly the circle's likeliest point: the end of a trial chord, which is right for a thin error."""
    (b, mb), (a, ma) = wide, narrow
    db, da = b * b * sqrt(maximum(mb * mb, (r - ma) * (r + ma))), a * a * ma
    size, cross = fma(db, db, da * da), fma(ma, db, -mb * da)
    step = (sqrt(fma(r * r, size, -cross * cross)) - fma(mb, db, ma * da)) / size
    return abs(fma(step, db, mb)), abs(fma(step, da, ma))


@inline
def _lay(r: Lanes, wide: Axis, narrow: Axis) -> Chords:
    """The chords, with neither R² - |mean|² nor a thin error's R - y left to cancellation."""
    (b, mb), (a, ma) = wide, narrow
    (first, first_lost), (second, second_lost) = two_product(mb, mb), two_product(ma, ma)
    total, lost = two_sum(first, second)
    excess = fma(r, r, -total) - (lost + first_lost + second_lost)

    scale, middle, drop, slant = 1.0 / b, sqrt(total), ma, splat(0.0)  # the line of sight; drop is ma - y
    if count(a < b):
        x, y = _likeliest(r, wide, narrow)
        u, v = b * x, a * y
        per_length = 1.0 / sqrt(fma(b * u, b * u, (a * v) * (a * v)))
        sine, steep = a * v * per_length, b * v * per_length
        half_tangent = sine / fma(b * u, per_length, 1.0)
        cosine = fma(-sine, half_tangent, 1.0)  # so that a thin error's is 1 to the bit
        scale = where(a < b, scale * sqrt(fma(cosine, cosine, steep * steep)), scale)
        middle = where(a < b, fma(mb, cosine, ma * sine), middle)
        drop = where(a < b, sine * fma(ma, half_tangent, mb), drop)
        slant = where(a < b, (a - b) * (a + b) * (u * per_length) * (v * per_length), slant)
    offset, width = (ma - drop) * scale, (a * scale) * (b * scale)
    square = ((r - ma) + drop) * scale * fma(r, scale, offset)
    return Chords(square, excess * scale * scale, middle * scale, slant, offset, width, scale)


@inline
def _plan(r: Lanes, chords: Chords) -> tuple[Lanes, Lanes, Mask]:
    """The rule that these chords need, or one past the last; h - p; and whether their far ends count."""
    h, r, w = sqrt(chords.square), r * chords.scale, chords.width
    far, per_h = h + chords.middle, 1.0 / h
    near, taper = chords.excess / far, chords.offset * w * per_h
    steepest = w * (r + abs(chords.offset)) * per_h  # h is concave, and loses at most this much for each t
    approach = steepest + abs(chords.slant)
    two_ended = far * far < fma(approach, approach, 1.0) * fma(near, near, _NEGLIGIBLE)

    slope = where(two_ended, abs(taper) + abs(chords.slant), taper + chords.slant)
    bend = (r * w * per_h) * (r * w * per_h) * per_h
    closing, depth = steepest * per_h, fma(near, near, 9.0)  # the chords run out at t = 1 / closing
    roughness = fma(0.5 * bend, sqrt(depth), fma(0.3 * slope * slope, depth, 6.0 * closing * closing))
    rule = splat(1.0)
    for most in _MOST_ROUGHNESS:
        rule += where(roughness < most, 0.0, 1.0)
    in_reach = (abs(near) < _DEEPEST) & (h > _SHORTEST) & (r > 0.0) & (r < _LONGEST)
    suits = in_reach & (closing * closing * fma(near, near, _NEGLIGIBLE) < 1.0)
    return where(suits, rule, _RULES + 1.0), near, two_ended


@inline
def _is_even(chords: Chords) -> Mask:
    """Whether t and -t have the same chord, as for a round error or a mean on an axis."""
    return (chords.offset == 0.0) & (chords.slant == 0.0)


@routine
def cost(r: Lanes, wide: Axis, narrow: Axis) -> Lanes:
    """A key from 0 to 1 that brings like work together, or more than 1 if no rule will do."""
    chords = _lay(r, wide, narrow)
    rule, _, two_ended = _plan(r, chords)
    kind = where(two_ended, 0.5, 0.0) + where(_is_even(chords), 0.0, 0.25)
    return where(rule > _RULES, 2.0, fma(rule - 0.5, 0.25 / _RULES, kind))


@inline
def _ends(t: Lanes, chords: Chords) -> tuple[Lanes, Lanes, Lanes]:
    """h, |p| and h - |p| for the chord at t. Past the last chord, nodes weigh nothing and get a short one."""
    across, along = chords.width * t, chords.slant * t
    loss = across * fma(2.0, chords.offset, across)
    h, p = sqrt(maximum(chords.square - loss, 0.01 * chords.square)), abs(chords.middle + along)
    return h, p, (chords.excess - fma(along, fma(2.0, chords.middle, along), loss)) / (h + p)


@inline
def _node(index: Lanes, shared: bool) -> tuple[Lanes, Lanes]:
    """A node and its weight, which come quicker if all lanes want the same."""
    if shared:
        return splat(_NODES[int(lane(index, 0))]), splat(_WEIGHTS[int(lane(index, 0))])
    return gather(_NODES, index), gather(_WEIGHTS, index)


@inline
def _density(square: Lanes, h: Lanes, near: End, far: End) -> tuple[Lanes, Lanes, Lanes]:
    """A chord's density of ln `square`, over the normal's peak, and its first two derivatives."""
    per_h = 1.0 / h
    g = 0.5 * square * per_h  # the derivative of h, and so of either end
    j = g * per_h  # that of g is g (1 - j), and that of j is j (1 - 2j)
    k, density = 1.0 - j, g * (near[1] + far[1])
    pull = g * g * fma(near[0], near[1], far[0] * far[1])
    push = g * fma(near[0] * near[0], near[1], far[0] * far[0] * far[1]) - density
    return (
        density,
        fma(k, density, -pull),
        fma(g * g, push, fma(-3.0 * k, pull, fma(3.0 * j, -k, 1.0) * density)),
    )


@routine
def _mean(chords: Chords, rule: Lanes, upper: Mask, two_ended: Mask, slopes: bool) -> Local:
    """The tail and, if `slopes`, its derivatives by ln h². Rule 0 is for lanes that are not live."""
    live, even = rule > 0.0, _is_even(chords)
    short = live & ~upper & (sqrt(chords.square) * (3.0 + chords.middle) < normal.SHORT)
    side, far_share = where(upper, 1.0, -1.0), where(two_ended, 1.0, 0.0)
    shares = (where(even, 2.0, 1.0), where(even, 0.0, 1.0))  # of the nodes at -t and at t
    signs, far_ends, shorts = 2 if count(live & ~even) else 1, count(live & two_ended), count(short)
    place, last = rule * (rule - 1.0), rule * (rule + 1.0)
    one_rule = not count(rule != lane(rule, 0))
    tail = density = first = second = splat(0.0)
    while count(place < last):
        t, full_weight = _node(where(place < last, last, 0.0), one_rule)
        last -= 1.0
        for sign in range(signs):
            weight = full_weight * (shares[1] if sign else shares[0])
            t = -t
            h, p, near = _ends(t, chords)
            near, far = minimum(maximum(near, -_FARTHEST), _FARTHEST), minimum(h + p, _FARTHEST)
            at_near, at_far = normal.bell(near), splat(0.0)
            mass = normal.tail_from(side * near, at_near)
            if far_ends:
                at_far = far_share * normal.bell(far)
                mass = fma(side, normal.tail_from(far, at_far), mass)
                if shorts:
                    mass = where(short, normal.short_interval(p, h), mass)
            tail = fma(weight, mass, tail)
            if slopes:
                terms = _density(chords.square, h, (near, at_near), (far, at_far))
                density, first = fma(weight, terms[0], density), fma(weight, terms[1], first)
                second = fma(weight, terms[2], second)
    if not slopes:
        return tail, density, first, second
    drift = first / density
    return tail, normal.PEAK * density, drift, fma(-drift, drift, second / density)


@inline
def distribution(r: Lanes, wide: Axis, narrow: Axis, slopes: bool) -> tuple[Mask, tuple[Lanes, Lanes]]:
    """Whether the tail is the upper one; and that tail at r, with the density of ln r² if `slopes`."""
    chords = _lay(r, wide, narrow)
    rule, near, two_ended = _plan(r, chords)
    tail, density, _, _ = _mean(chords, rule, near > 0.4, two_ended, slopes)
    return near > 0.4, (tail, density * (r * chords.scale) * (r * chords.scale) / chords.square)


@inline
def quantile(target: Lanes, upper: Mask, r: Lanes, wide: Axis, narrow: Axis) -> Lanes:
    """The radius whose lower or upper tail is `target`, or NaN. Most take one rough rule and one fine one."""
    live, root = r > 0.0, splat(NAN)
    for attempt in range(MOST_STEPS):
        chords = _lay(r, wide, narrow)
        rule, _, two_ended = _plan(r, chords)
        live &= rule <= _RULES
        rule = where(live, rule if attempt else floor(rule * (1 / 3) + 0.7), 0.0)
        local = _mean(chords, rule, upper, two_ended, WITH_SLOPES)
        square, step, miss = refine(chords.square, target, upper, local)
        last, r = r, sqrt(fma(r, r, (square - chords.square) / (chords.scale * chords.scale)))
        if attempt:
            close = (maximum(abs(step), abs(miss)) < LAST_STEP) | (r == last)
            root = where(live & close, r, root)
            live &= ~close
        if not count(live):
            break
    return root
