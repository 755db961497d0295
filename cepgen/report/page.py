"""The parts of a page, and their HTML. A page holds its own style and pictures, and no script."""

import base64
import io
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

import jinja2
import matplotlib.style
from markupsafe import Markup
from matplotlib.figure import Figure

from cepgen._version import __version__
from cepgen.report.saving import FORMAT, FORMAT_VERSION
from cepgen.report.text import showable

WIDTH, SQUARE, LOW = 4.7, 5.2, 3.9  # inches: of every picture, and its usual heights
LARGE, STRIP = (6.6, 6.6), (11.0, 3.4)

# Text stays text, so that the browser supplies the glyphs that matplotlib's font lacks. That font is wider
# than any that stands in for it, so nothing comes to overlap.
_STYLE: dict[str, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": FORMAT,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": 10.5,
    "axes.edgecolor": "#8a8f98",
    "axes.formatter.limits": (-3, 5),
    "savefig.bbox": "tight",  # equal scales move the ticks after the layout is done
    "savefig.pad_inches": 0.06,
    "hatch.linewidth": 0.6,
}
_RASTER_DPI = 150


@dataclass(frozen=True)
class Table:
    """The first cell of a row is its heading."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    legend: str = ""


@dataclass(frozen=True)
class Picture:
    caption: str
    svg: bytes

    @property
    def address(self) -> str:
        return f"data:image/svg+xml;base64,{base64.b64encode(self.svg).decode()}"


@dataclass(frozen=True)
class Section:
    """Its parts stand in this order. Without `tables_first`, the pictures come before the tables."""

    title: str = ""
    text: Sequence[str] = ()
    verdict: Sequence[str] = ()
    headlines: Sequence[tuple[str, ...]] = ()  # a name, a value and any small print
    notes: Sequence[str] = ()
    lead: Picture | None = None  # large, with the next two beside it
    remarks: Sequence[str] = ()
    beside: Sequence[Table] = ()
    strip: Picture | None = None  # across the page
    tables: Sequence[Table] = ()
    pictures: Sequence[Picture] = ()
    tables_first: bool = False


def picture(
    caption: str,
    plot: Callable[..., object],
    *data: Any,
    size: tuple[float, float] = (WIDTH, SQUARE),
    **options: Any,
) -> Picture:
    """Call a plot function on a figure of its own, whatever the user's matplotlibrc says."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from|Matplotlib currently does not support")
        figure, svg = Figure(size, layout="constrained"), io.BytesIO()
        plot(*data, ax=figure.subplots(), **options)
        figure.savefig(svg, format="svg", dpi=_RASTER_DPI, metadata=dict.fromkeys(["Date", "Creator"]))
    return Picture(caption, svg.getvalue())


def asset(name: str) -> str:
    return (files(__package__) / "templates" / name).read_text(encoding="utf-8")


_templates = jinja2.Environment(
    loader=jinja2.FunctionLoader(asset),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    finalize=lambda value: value if isinstance(value, Markup) else showable(value),
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.globals.update(format=FORMAT, format_version=FORMAT_VERSION, version=__version__)


def render(template: str, **values: object) -> str:
    return _templates.get_template(template).render(values)
