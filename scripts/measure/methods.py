"""Print the manual's table of each method's worst relative error in the radius, as Markdown."""

from itertools import product

import numpy as np

from cepgen._arrays import Array
from cepgen.distributions import radial, spherical
from cepgen.methods import NAMES, Method, load_method
from cepgen.methods.cases import Cases

RATIOS, COARSE_RATIOS = np.linspace(0, 1, 41), np.linspace(0, 1, 6)
BIASES, COARSE_BIASES = [*np.linspace(0.1, 3, 30), 4, 5, 7, 10], [0.5, 1, 1.5, 2, 3, 5, 10]
ANGLES = np.radians(np.arange(0, 91, 15))
DIRECTIONS = [np.array(axes) / np.sqrt(sum(axes)) for axes in product((0, 1), repeat=3) if any(axes)]
MEDIAN, HIGH = (0.5,), (0.9, 0.95, 0.99)


def plane(biased: bool) -> Cases:
    means = [(b * np.sin(a), b * np.cos(a)) for b in BIASES for a in ANGLES] if biased else [(0, 0)]
    rows = np.array([(c, 1, *mean) for c in RATIOS for mean in means]).T
    return Cases(rows[:2], rows[2:])


def space(biased: bool) -> Cases:
    means = [b * direction for b in COARSE_BIASES for direction in DIRECTIONS] if biased else [(0, 0, 0)]
    ratios = COARSE_RATIOS if biased else RATIOS
    rows = np.array([(c, d, 1, *mean) for c in ratios for d in ratios if c <= d for mean in means]).T
    return Cases(rows[:3], rows[3:])


def exact(cases: Cases, p: float) -> Array:
    if len(cases.sigmas) == 2:
        return radial.ppf(p, *cases.sigmas, *cases.means)
    return spherical.ppf(p, cases.sigmas.T[:, None, :] ** 2 * np.eye(3), cases.means.T)


def worst(method: Method, cases: Cases, truths: dict[float, Array]) -> str:
    """Over the cases for which the method answers without a warning."""
    errors = []
    for level, truth in truths.items():
        if not method.covers(len(cases.sigmas), level, bool(cases.bias.any())):
            return ""
        p = np.full(truth.size, level)
        with np.errstate(all="ignore"):
            radius = method.radius(cases, p)
        quiet = ~np.isnan(radius) & (method.trusted(cases, radius, p) if method.trusted else True)
        errors.append(np.abs(radius / truth - 1)[quiet].max())
    error = max(errors)
    if error < 5e-9:  # rounding errors, whose size moves with the solver's last bits
        return "<5e-9"
    return f"{100 * error:#.2g}%".replace(".%", "%") if error > 1e-4 else f"{error:.0e}".replace("e-0", "e-")


def main() -> None:
    columns = {
        "CEP, centred": (plane(False), MEDIAN),
        "CEP, biased": (plane(True), MEDIAN),
        "R90-R99, centred": (plane(False), HIGH),
        "R90-R99, biased": (plane(True), HIGH),
        "3-D, centred": (space(False), MEDIAN + HIGH),
        "3-D, biased": (space(True), MEDIAN + HIGH),
    }
    studies = [(cases, {p: exact(cases, p) for p in levels}) for cases, levels in columns.values()]
    rows = [["Method", *columns], ["---", *["---:"] * len(columns)]]
    rows += [[f"`{name}`", *(worst(load_method(name), *study) for study in studies)] for name in NAMES[1:]]
    for row in rows:
        print("|", " | ".join(row), "|")


if __name__ == "__main__":
    main()
