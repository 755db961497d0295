"""The von Mises distribution in mpmath, straight from its definition."""

from mpmath import mp, mpf

DIGITS = 30


def reduced(theta):
    with mp.workprec(1300):
        return mpf(theta) - 2 * mp.pi * mp.nint(mpf(theta) / (2 * mp.pi))


@mp.workdps(DIGITS)
def pdf(theta, kappa):
    kappa = mpf(kappa)
    drop = 2 * kappa * mp.sin(reduced(theta) / 2) ** 2
    return mp.exp(-drop) / (2 * mp.pi * mp.besseli(0, kappa) * mp.exp(-kappa))


@mp.workdps(DIGITS)
def cdf(theta, kappa):
    theta, kappa = reduced(theta), mpf(kappa)
    start = mp.fneg(theta, exact=True) if theta < 0 else theta
    with mp.workdps(3 * DIGITS):
        rest = mp.pi - start
    # Panels double in length from the scale on which the density first changes.
    scale = min(rest, 1 / (1 + mp.sqrt(kappa) + kappa * mp.sin(start)))
    edges = sorted({0, *(min(2**j, rest / scale) for j in range(12))})

    def fall(x):
        return mp.exp(-2 * kappa * mp.sin(x * scale / 2) * mp.sin(start + x * scale / 2))

    tail = pdf(start, kappa) * scale * mp.quad(fall, edges, method="gauss-legendre", maxdegree=4)
    return tail if theta < 0 else 1 - tail
