"""What `cep` and `probability` share: the options that describe one normal error, and the printed result."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Annotated, Any

import typer

from cepgen._typed import number_list
from cepgen.cli._options import option
from cepgen.cli._output import say, say_json, say_table
from cepgen.methods import NAMES, applicable

ALL = "all"
_ROUNDING = 1e-14  # of the correlations' determinant
_LEAST_SIGMA = 1e-153  # in three dimensions, where the sigmas are squared

Mean = Annotated[float, option("The mean's offset from the origin along this axis.")]
RhoZ = Annotated[float, option("The correlation of these two axes.")]
MethodName = Annotated[
    str,
    typer.Option(
        "--method",
        metavar="NAME",
        help=f"One of {', '.join(NAMES)}; or {ALL}, to compare those that apply. cbn:400 sets the intervals.",
    ),
]


@dataclass(frozen=True)
class Case:
    """A normal error in the plane or, if `sigma_z` is given, in space."""

    sigma_x: Annotated[float, option("The standard deviation along x.")]
    sigma_y: Annotated[float, option("The standard deviation along y.")]
    sigma_z: Annotated[float | None, option("The standard deviation along z: gives the 3-D form.")] = None
    mean_x: Mean = 0
    mean_y: Mean = 0
    mean_z: Mean = 0
    rho: Annotated[float, option("The correlation of x and y.")] = 0
    rho_xz: RhoZ = 0
    rho_yz: RhoZ = 0

    def __post_init__(self) -> None:
        from cepgen._arrays import CORRELATION, FINITE, NON_NEGATIVE

        domains = {"sigma": NON_NEGATIVE, "mean": FINITE, "rho": CORRELATION}
        for name, value in asdict(self).items():
            if self.sigma_z is None and name.endswith("z") and value:
                raise ValueError(f"{_option(name)} needs --sigma-z")
            if value is not None:
                _checked(name, value, domains[name.partition("_")[0]])
        a, b, c = self.rho, self.rho_xz, self.rho_yz
        if 1 + 2 * a * b * c - a * a - b * b - c * c < -_ROUNDING:
            raise ValueError("--rho, --rho-xz and --rho-yz contradict each other: no error has all three")

    @property
    def dimension(self) -> int:
        return 2 if self.sigma_z is None else 3

    @property
    def arguments(self) -> tuple[Any, ...]:
        """Those of the dispatcher's function for this dimension."""
        import numpy as np

        if self.sigma_z is None:
            return self.sigma_x, self.sigma_y, self.mean_x, self.mean_y, self.rho
        sigmas = [self.sigma_x, self.sigma_y, self.sigma_z]
        if any(sigmas) and not _LEAST_SIGMA < max(sigmas) < 1 / _LEAST_SIGMA:
            raise ValueError("the squares of these sigmas are beyond the range of a double; change the unit")
        correlations = [[1, self.rho, self.rho_xz], [self.rho, 1, self.rho_yz], [self.rho_xz, self.rho_yz, 1]]
        return np.outer(sigmas, sigmas) * correlations, [self.mean_x, self.mean_y, self.mean_z]

    def methods(self, name: str, p: float | None) -> Sequence[str]:
        """The methods that `--method name` asks for, for the radius at p or else for the probability."""
        biased = any([self.mean_x, self.mean_y, self.mean_z])
        return applicable(self.dimension, p, biased=biased, historical=True) if name == ALL else [name]

    def show(self, results: list[dict[str, Any]], as_json: bool) -> None:
        """Print results, which hold a method, what was given, what was found and perhaps its error."""
        if as_json:
            given = {name: x for name, x in asdict(self).items() if self.dimension == 3 or name[-1] != "z"}
            say_json(given | {"results": results})
            return
        header = list(results[0])
        if len(results) == 1:
            say(f"{results[0][header[2]]:.15g}")
            return
        formats = ("s", ".15g", ".10g", "+.1e")
        say_table([header, *(list(map(_cell, result.values(), formats)) for result in results)])


def _cell(value: Any, layout: str) -> str:
    return "-" if value != value else format(value, layout)


def _option(name: str) -> str:
    return "--" + name.replace("_", "-")


def _checked(name: str, value: float, domain: Any) -> float:
    """Refuse a value outside the domain, and NaN, which the library would pass through."""
    if math.isnan(value):
        raise ValueError(f"{_option(name)} must be a number, not nan")
    return float(domain.check(_option(name), value))


def numbers(name: str, texts: Sequence[str], domain: Any) -> list[float]:
    """The values of an option that may be repeated and may list several, with commas between them."""
    return [_checked(name, value, domain) for text in texts for value in number_list(_option(name), text)]
