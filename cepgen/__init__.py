"""Circular error statistics: the radius that holds a given share of a 2-D normal error.

The names in `__all__` are the public API. Each loads on first use, so importing cepgen costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "1.0.0"

if TYPE_CHECKING:
    from cepgen._errors import ApproximationWarning, ConvergenceError
    from cepgen.distributions import radial, range_stats, rsd, spherical, vonmises
    from cepgen.distributions.radial import k_factor
    from cepgen.methods.dispatch import cep
    from cepgen.points import units
    from cepgen.points.analysis import analyze
    from cepgen.points.comparison import compare
    from cepgen.points.readers import read_points
    from cepgen.report import plots
    from cepgen.tables.lookup.builtin import lookup_k
    from cepgen.tables.lookup.table import Lookup
    from cepgen.tables.reading import read_table
    from cepgen.tables.sweep import generate

__all__ = [
    "ApproximationWarning",
    "ConvergenceError",
    "Lookup",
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
    "vonmises",
]

_MODULES = {
    "plots": "report.plots",
    "radial": "distributions.radial",
    "range_stats": "distributions.range_stats",
    "rsd": "distributions.rsd",
    "spherical": "distributions.spherical",
    "units": "points.units",
    "vonmises": "distributions.vonmises",
}
_HOMES = {
    "ApproximationWarning": "_errors",
    "ConvergenceError": "_errors",
    "Lookup": "tables.lookup.table",
    "analyze": "points.analysis",
    "cep": "methods.dispatch",
    "compare": "points.comparison",
    "generate": "tables.sweep",
    "k_factor": "distributions.radial",
    "lookup_k": "tables.lookup.builtin",
    "read_points": "points.readers",
    "read_table": "tables.reading",
}


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        value = import_module(f"cepgen.{_MODULES[name]}")
    elif name in _HOMES:
        value = getattr(import_module(f"cepgen.{_HOMES[name]}"), name)
    else:
        raise AttributeError(f"module 'cepgen' has no attribute {name!r}")
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
