"""The registry of table kinds.

To add a kind, write a module in this package that defines `KIND`, a `Kind`, and add its name to `NAMES`.
A kind's module is imported on first use, so listing the kinds loads no kernel.
"""

from importlib import import_module

from cepgen.tables.kinds._protocol import Axis, Columns, Kind, Setting

__all__ = ["NAMES", "Axis", "Columns", "Kind", "Setting", "load_kind"]

NAMES = (
    "k",
    "elder",
    "offset",
    "rsd",
    "vonmises",
    "range",
    "probability",
    "spherical",
)


def load_kind(name: str) -> Kind:
    """The kind of this name."""
    if name not in NAMES:
        raise ValueError(f"there is no table kind {name!r}; the kinds are {', '.join(NAMES)}")
    kind: Kind = import_module(f"{__name__}.{name}").KIND
    return kind
