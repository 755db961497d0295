"""Circular error statistics: the radius that holds a given probability of a normal distribution.

The names in `__all__` are the public API. Each loads on first use, so importing cepgen costs nothing.
"""

from typing import TYPE_CHECKING, Any

from cepgen._version import __version__ as __version__

if TYPE_CHECKING:
    from cepgen._errors import ApproximationWarning, ConvergenceError
    from cepgen.distributions import radial, range_stats, rsd, spherical, vonmises
    from cepgen.distributions.frozen import RadialDistribution
    from cepgen.distributions.radial import k_factor
    from cepgen.methods.dispatch import cep
    from cepgen.points import units
    from cepgen.points.analysis import analyze
    from cepgen.points.comparison import compare
    from cepgen.points.readers import read_points
    from cepgen.report import plots
    from cepgen.report.printed.files import write_table
    from cepgen.tables.lookup.builtin import lookup_k
    from cepgen.tables.lookup.table import Lookup
    from cepgen.tables.store.reading import read_table
    from cepgen.tables.sweep import generate
    from cepgen.tables.verify.checks import verify

__all__ = [
    "ApproximationWarning",
    "ConvergenceError",
    "Lookup",
    "RadialDistribution",
    "analyze",
    "cep",
    "compare",
    "generate",
    "k_factor",
    "lookup_k",
    "plots",
    "radial",
    "range_stats",
    "read_points",
    "read_table",
    "rsd",
    "spherical",
    "units",
    "verify",
    "vonmises",
    "write_table",
]

_HOMES = {
    **dict.fromkeys(["radial", "range_stats", "rsd", "spherical", "vonmises"], "distributions"),
    "plots": "report",
    "units": "points",
    "ApproximationWarning": "_errors",
    "ConvergenceError": "_errors",
    "Lookup": "tables.lookup.table",
    "RadialDistribution": "distributions.frozen",
    "analyze": "points.analysis",
    "cep": "methods.dispatch",
    "compare": "points.comparison",
    "generate": "tables.sweep",
    "k_factor": "distributions.radial",
    "lookup_k": "tables.lookup.builtin",
    "read_points": "points.readers",
    "read_table": "tables.store.reading",
    "verify": "tables.verify.checks",
    "write_table": "report.printed.files",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'cepgen' has no attribute {name!r}")
    globals()[name] = getattr(__import__(f"cepgen.{_HOMES[name]}", fromlist=[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
