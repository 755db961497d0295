"""The radial standard deviation in mpmath, by a route that shares nothing with the kernel's.

G1 + c² G2 is S (B + c² (1 - B)), where S is a gamma variable of shape n - 1 and B an independent symmetric
beta variable. Each function of S has a closed form, and is averaged over B.
"""

from mpmath import mp, mpf

DIGITS = 30


def _average(function, n, c):
    """The mean of `function(B + c² (1 - B))`, by the trapezoidal rule in the logit of B."""
    a, square = mpf(n - 1) / 2, mpf(c) ** 2
    if c == 1:
        return function(mpf(1))
    step = min(mpf(1) / 5, 1 / (3 * mp.sqrt(a)))

    def term(j):
        odds = mp.exp(j * step)
        return (odds / (1 + odds) ** 2) ** a * function((odds + square) / (1 + odds))

    peak, stride = 0, 1024
    while stride:
        best = max((peak, peak - stride, peak + stride), key=term)
        peak, stride = best, stride // 2 if best == peak else stride
    total = term(peak)
    for way in (-1, 1):
        j = peak + way
        while (value := term(j)) > total * 1e-21:
            total, j = total + value, j + way
    return total * step / mp.beta(a, a)


def _t(k, n, c):
    return n * mpf(k) ** 2 * (1 + mpf(c) ** 2) / 2


def _slope(shape, x):
    return mp.exp(shape * mp.log(x) - x - mp.loggamma(shape))


def _gamma_tails(shape, x):
    """P and Q for a whole shape: the Poisson probabilities of at least, and of fewer than, `shape` events."""
    if x < shape:
        lower = _slope(shape, x) / shape * mp.hyp1f1(1, shape + 1, x, maxterms=10**6)
        return lower, 1 - lower
    upper = _slope(shape, x) / x * mp.hyp2f0(1, 1 - shape, -1 / x, maxterms=10**6, force_series=True)
    return 1 - upper, upper


@mp.workdps(DIGITS)
def cdf(k, n, c):
    return _average(lambda w: _gamma_tails(n - 1, _t(k, n, c) / w)[0], n, c)


@mp.workdps(DIGITS)
def sf(k, n, c):
    return _average(lambda w: _gamma_tails(n - 1, _t(k, n, c) / w)[1], n, c)


@mp.workdps(DIGITS)
def pdf(k, n, c):
    return _average(lambda w: _slope(n - 1, _t(k, n, c) / w), n, c) * 2 / k


@mp.workdps(DIGITS + 10)
def mean_and_std(n, c):
    """From E sqrt(B + c² (1 - B)) = 2F1(-1/2, a; 2a; 1 - c²)."""
    shape = 2 * (a := mpf(n - 1) / 2)
    mixture = mp.hyp2f1(-0.5, a, shape, 1 - mpf(c) ** 2) if n < 100 else _average(mp.sqrt, n, c)
    mean = mp.rf(shape, 0.5) * mixture / mp.sqrt(_t(1, n, c))
    return mean, mp.sqrt(shape / n - mean**2)
