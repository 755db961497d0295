"""A table as every printed format sees it: a caption, and columns of text that are cut into panels."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from cepgen.report.printed.captions import Caption, caption
from cepgen.report.printed.digits import UNDEFINED, Labels, even_labels, result_text
from cepgen.report.printed.panels import PAGE_CHARACTERS, panels
from cepgen.tables.specification import Specification
from cepgen.tables.store.dataset import Mapper
from cepgen.tables.store.writing import in_memory

MAX_CELLS = 100_000  # hundreds of pages
_BLOCK_ROWS = 5  # between two gaps, where the labels suggest no others


class Column(NamedTuple):
    """A column's stored name, and its `heading` by itself: `c=0.50`. Under a spanner, that is its `label`."""

    name: str
    heading: str
    label: str
    values: list[Any]
    cells: list[str]

    @property
    def width(self) -> int:
        return max(len(self.heading), *map(len, self.cells))

    @property
    def is_text(self) -> bool:
        return isinstance(self.values[0], str)


@dataclass(frozen=True)
class Layout:
    """The `stubs` label the rows. In a wide table, the `spanner` axis labels the columns of the `body`."""

    specification: Specification
    caption: Caption
    stubs: list[Column]
    body: list[Column]
    spanner: str | None

    def panels(self, page: int = PAGE_CHARACTERS) -> list[list[Column]]:
        """The body in runs that fit the page beside the stubs."""
        stubs, body = ([column.width for column in side] for side in (self.stubs, self.body))
        return [self.body[run.start : run.stop] for run in panels(stubs, body, page)]

    @property
    def block_rows(self) -> int:
        """The rows after which a gap guides the eye: one turn of the fastest axis, if there is a slower."""
        counts = [self.specification.axes[stub.name].count for stub in self.stubs]
        varying = [count for count in counts if count > 1]
        return varying[-1] if varying[1:] else _BLOCK_ROWS


def lay_out(
    specification: Specification, mapper: Mapper = map, spell: Callable[[float], str] | None = None
) -> Layout:
    """Compute the table. `spell` replaces the usual spelling of its results."""
    table, manifest = in_memory(specification, mapper)
    spell = spell or partial(result_text, digits=specification.digits)
    labels = {
        name: even_labels(nodes.take(0, nodes.count).tolist()) for name, nodes in specification.axes.items()
    }
    spanner = specification.across.axis.name if specification.wide else None
    stored = table.to_pydict()

    stubs = [_stub(name, stored.pop(name), labels[name]) for name in labels if name != spanner]
    body = []
    for (name, values), label in zip(
        stored.items(), labels[spanner].text.values() if spanner else stored, strict=True
    ):
        cells = [spell(value) if isinstance(value, float) else str(value) for value in values]
        body.append(Column(name, f"{spanner}={label}" if spanner else name, label, values, cells))

    rounded_axes = [name for name, each in labels.items() if not each.exact]
    has_undefined = any(UNDEFINED in column.cells for column in body)
    return Layout(
        specification, caption(specification, manifest, rounded_axes, has_undefined), stubs, body, spanner
    )


def _stub(name: str, values: list[Any], labels: Labels) -> Column:
    return Column(name, name, name, values, [labels.text[value] for value in values])
