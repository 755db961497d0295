"""What all plots share: colours, the axes, and a legend in which names stay text."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.transforms import ScaledTranslation

# Okabe and Ito (2008), Color Universal Design. Marks that differ in colour also differ in shape or dash.
BLUE, ORANGE, GREEN, VERMILION = "#0072b2", "#e69f00", "#009e73", "#d55e00"
PURPLE, SKY, BLACK, GREY, PALE = "#cc79a7", "#56b4e9", "#000000", "#595959", "#d4d4d4"

AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}

Entry: TypeAlias = tuple[Artist, str]  # of a legend

_SHORT_LABEL = 15  # characters, of which three fit side by side
_LEGEND_DROP = 0.5  # inches below the axes, which clears the ticks and the label


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def legend(ax: Axes, entries: Sequence[Entry]) -> None:
    """Below the axes, where it hides no point. The labels are set last, or a leading _ would drop one."""
    drop = ScaledTranslation(0, -_LEGEND_DROP, ax.figure.dpi_scale_trans)
    box = ax.legend(
        [artist for artist, _ in entries],
        ["-"] * len(entries),
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=ax.transAxes + drop,
        ncols=3 if max(len(label) for _, label in entries) <= _SHORT_LABEL else 2,
        frameon=False,
        fontsize="small",
        borderaxespad=0,
        columnspacing=1.2,
    )
    for text, (_, label) in zip(box.get_texts(), entries, strict=True):
        text.set(text=label, **AS_TEXT)


def say_instead(ax: Axes, message: str) -> Axes:
    """Say why there is nothing to draw."""
    ax.text(0.5, 0.5, message, transform=ax.transAxes, ha="center", va="center", color=GREY)
    ax.set(xticks=[], yticks=[])
    return ax


def chosen(name: str, value: str, choices: Iterable[str]) -> int:
    """The position of a value among those allowed."""
    allowed = list(choices)
    if value not in allowed:
        raise ValueError(f"{name} must be one of {', '.join(allowed)}, not {value!r}")
    return allowed.index(value)
