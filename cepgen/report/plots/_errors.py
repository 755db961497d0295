"""A normal distribution that is given by its parameters."""

import math

import numpy as np
from matplotlib.axes import Axes

from cepgen.distributions import radial
from cepgen.points.geometry.shapes import Ellipse
from cepgen.report.plots._scene import BLACK, BLUE, GREY, ORANGE, Scene
from cepgen.report.text import number, percent

_SAMPLES = 400
_ELLIPSES = {0.5: "-.", 0.95: "--"}


def normal_error(
    sigma_x: float,
    sigma_y: float,
    mean_x: float = 0,
    mean_y: float = 0,
    rho: float = 0,
    *,
    radius: float | None = None,
    unit: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A sample of a normal distribution, its 50% and 95% ellipses, and a circle about the origin.

    Parameters
    ----------
    sigma_x, sigma_y, mean_x, mean_y, rho : float
        The distribution, as for `cep`.
    radius : float, optional
        Of the circle; by default the CEP.
    unit : str, optional
        For the labels.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> cepgen.plots.normal_error(2, 1, unit="m").get_xlabel()
    'x (m)'
    """
    error = sigma_x, sigma_y, mean_x, mean_y, rho
    radius = float(radial.ppf(0.5, *error)) if radius is None else radius
    share = float(radial.cdf(radius, *error))
    if math.isnan(share) or not 0 <= radius < math.inf:
        raise ValueError("a picture needs finite numbers, and a radius that is not negative")

    scene, mean = Scene(ax, unit or "unit of the sigmas"), np.array([mean_x, mean_y], dtype=float)
    root = np.array([[sigma_x, rho * sigma_y], [0, math.sqrt(1 - rho**2) * sigma_y]])  # Cholesky's
    sample = mean + np.random.default_rng(0).standard_normal((_SAMPLES, 2)) @ root
    scene.marks(sample, "a random sample", marker="o", color=GREY, markersize=2.5, alpha=0.6, mew=0)
    scene.marks((0, 0), "aim point", marker="+", color=BLACK, markersize=13, zorder=4)
    scene.circle((0, 0), radius, f"radius {number(radius)}: {100 * share:.4g}%", color=BLUE, linewidth=2)
    _, sigmas, directions = np.linalg.svd(root)
    for p, dash in _ELLIPSES.items():
        ellipse = Ellipse.of(mean, sigmas * radial.k_factor(p, 1), directions)
        scene.ellipse(ellipse, f"{percent(p)} ellipse", color=ORANGE, linestyle=dash)
    return scene.finish()
