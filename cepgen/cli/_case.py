"""What `cep` and `probability` share: the options that describe one distribution, and the printed result."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import typer

from cepgen._typed import covariance
from cepgen.cli._options import option
from cepgen.cli._output import say, say_json, say_table
from cepgen.methods import NAMES, applicable

ALL = "all"
_ROUNDING = 1e-14  # of the correlations' determinant
_LEAST_SIGMA = 1e-153  # in three dimensions, where the sigmas are squared
_MEANS = ("mean_x", "mean_y", "mean_z")
_PLANE = ("sigma_x", "sigma_y", "mean_x", "mean_y", "rho")
_SPACE = ("sigma_x", "sigma_y", "sigma_z", *_MEANS, "rho", "rho_xz", "rho_yz")

Mean = Annotated[float | None, option("The mean's offset from the origin along this axis. Default: 0.")]
RhoZ = Annotated[float | None, option("The correlation of these two axes. Default: 0.")]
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
    """A normal distribution, by its sigmas and correlations or by its covariance."""

    sigma_x: Annotated[float | None, option("The standard deviation along x.")] = None
    sigma_y: Annotated[float | None, option("The standard deviation along y.")] = None
    sigma_z: Annotated[float | None, option("The standard deviation along z: gives the 3-D form.")] = None
    rho: Annotated[float | None, option("The correlation of x and y. Default: 0.")] = None
    rho_xz: RhoZ = None
    rho_yz: RhoZ = None
    cov: Annotated[
        str | None,
        option(
            "The covariance, in place of sigmas and correlations: 1, 4 or 9 numbers, as 4,0.6,0.6,1.", "C"
        ),
    ] = None
    mean_x: Mean = None
    mean_y: Mean = None
    mean_z: Mean = None

    def __post_init__(self) -> None:
        from cepgen._arrays import CORRELATION, FINITE, NON_NEGATIVE

        given = {name: value for name, value in vars(self).items() if value is not None and name != "cov"}
        if self.cov is None and None in (self.sigma_x, self.sigma_y):
            raise ValueError("give --sigma-x and --sigma-y, or --cov")
        for name, value in given.items():
            kind = name.partition("_")[0]
            if self.cov is not None and kind != "mean":
                raise ValueError(
                    f"--cov already holds the sigmas and correlations: leave out {_option(name)}"
                )
            if self.cov is not None and name not in _MEANS[: self.dimension]:
                raise ValueError(
                    f"{_option(name)} needs a --cov of {'9' if name[-1] == 'z' else '4 or 9'} numbers"
                )
            if self.dimension == 2 and name.endswith("z") and value:
                raise ValueError(f"{_option(name)} needs --sigma-z")
            checked(name, value, {"sigma": NON_NEGATIVE, "mean": FINITE, "rho": CORRELATION}[kind])
        a, b, c = self._values("rho", "rho_xz", "rho_yz")
        if 1 + 2 * a * b * c - a * a - b * b - c * c < -_ROUNDING:
            raise ValueError(
                "--rho, --rho-xz and --rho-yz contradict each other: no distribution has all three"
            )

    @property
    def dimension(self) -> int:
        return len(self._matrix) if self.cov is not None else 2 if self.sigma_z is None else 3

    def radius(self, p: float, method: str) -> float:
        from cepgen.methods import dispatch

        solve: Any = dispatch.cep if self._by_sigmas else dispatch.radius_of
        return float(solve(*self._arguments, p=p, method=method))

    def probability(self, r: float, method: str) -> float:
        from cepgen.methods import dispatch

        solve: Any = dispatch.probability if self._by_sigmas else dispatch.probability_of
        return float(solve(r, *self._arguments, method=method))

    def methods(self, name: str, p: float | None) -> Sequence[str]:
        """The methods that `--method name` asks for, for the radius at p or else for the probability."""
        biased = any(self._values(*_MEANS))
        return applicable(self.dimension, p, biased=biased, historical=True) if name == ALL else [name]

    def show(self, results: list[dict[str, Any]], as_json: bool) -> None:
        """Print results, which hold a method, what was given, what was found and perhaps its error."""
        if as_json:
            names = (
                _MEANS[: self.dimension] if self.cov is not None else _PLANE if self._by_sigmas else _SPACE
            )
            matrix = {} if self.cov is None else {"cov": self._matrix}
            say_json(matrix | dict(zip(names, self._values(*names), strict=True)) | {"results": results})
            return
        header = list(results[0])
        if len(results) == 1:
            say(f"{results[0][header[2]]:.15g}")
            return
        formats = ("s", ".15g", ".10g", "+.1e")
        say_table([header, *(list(map(_cell, result.values(), formats)) for result in results)])

    @property
    def _by_sigmas(self) -> bool:
        """Whether the solver takes the options as they are, with no matrix."""
        return self.cov is None and self.sigma_z is None

    @property
    def _arguments(self) -> Sequence[Any]:
        return (
            self._values(*_PLANE)
            if self._by_sigmas
            else (self._matrix, self._values(*_MEANS[: self.dimension]))
        )

    @property
    def _matrix(self) -> Any:
        import numpy as np

        if self.cov is not None:
            return covariance("--cov", self.cov)
        sigmas, (a, b, c) = (
            self._values("sigma_x", "sigma_y", "sigma_z"),
            self._values("rho", "rho_xz", "rho_yz"),
        )
        if any(sigmas) and not _LEAST_SIGMA < max(sigmas) < 1 / _LEAST_SIGMA:
            raise ValueError("the squares of these sigmas are beyond the range of a double; change the unit")
        return np.outer(sigmas, sigmas) * [[1, a, b], [a, 1, c], [b, c, 1]]

    def _values(self, *names: str) -> list[float]:
        return [0.0 if (value := getattr(self, name)) is None else value for name in names]


def _cell(value: Any, layout: str) -> str:
    return "-" if value != value else format(value, layout)


def _option(name: str) -> str:
    return "--" + name.replace("_", "-")


def checked(name: str, value: float, domain: Any) -> float:
    """Refuse a value outside the domain, and NaN, which the library would pass through."""
    if math.isnan(value):
        raise ValueError(f"{_option(name)} must be a number, not nan")
    return float(domain.check(_option(name), value))
