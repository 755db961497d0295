"""Time RadialDistribution on one core, its construction included, beside `radial` and `spherical`."""

import os
import sys

import numpy as np
from _timing import nanoseconds

from cepgen import RadialDistribution, radial, spherical

CASES, RUNS = 200_000, 5
CEILING = 1.5  # of a quantile's time over the function's


def main() -> int:
    os.environ["CEPGEN_THREADS"] = "1"
    random = np.random.default_rng(1)
    factors = np.eye(3) + random.uniform(-0.3, 0.3, (CASES, 3, 3))
    cov3, mean3, p = factors @ factors.mT, random.normal(size=(CASES, 3)), random.uniform(0.05, 0.99, CASES)
    cov1, mean1 = cov3[:, :1, :1].copy(), mean3[:, :1].copy()
    cov2, mean2 = cov3[:, :2, :2].copy(), mean3[:, :2].copy()
    sx, sy = np.sqrt([cov2[:, 0, 0], cov2[:, 1, 1]])
    rho, (mx, my) = cov2[:, 0, 1] / (sx * sy), mean2.T.copy()
    jobs = {
        "1-D ppf": (lambda p: RadialDistribution(cov1, mean1).ppf(p), lambda p: radial.ppf(p, sx, 0, mx)),
        "2-D ppf, no bias": (
            lambda p: RadialDistribution(cov2).ppf(p),
            lambda p: radial.ppf(p, sx, sy, rho=rho),
        ),
        "2-D ppf": (
            lambda p: RadialDistribution(cov2, mean2).ppf(p),
            lambda p: radial.ppf(p, sx, sy, mx, my, rho),
        ),
        "3-D ppf": (
            lambda p: RadialDistribution(cov3, mean3).ppf(p),
            lambda p: spherical.ppf(p, cov3, mean3),
        ),
        "2-D construction": (lambda p: RadialDistribution(cov2, mean2),),
        "2-D std": (lambda p: RadialDistribution(cov2, mean2).std(),),
        "2-D logsf, far": (lambda p: RadialDistribution(cov2, mean2).logsf(1e3 * p),),
    }
    print(f"{'ns a case':20}{'frozen':>10}{'function':>10}")
    slow = False
    for name, calls in jobs.items():
        times = np.min([[nanoseconds(call, p) for call in calls] for _ in range(RUNS)], axis=0)
        print(f"{name:20}" + "".join(f"{each:10.1f}" for each in times))
        slow |= times[0] > CEILING * times[-1]
    print(f"the ratio must stay below {CEILING}")
    return int(slow)


if __name__ == "__main__":
    sys.exit(main())
