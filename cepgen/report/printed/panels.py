"""Cut a table that is too wide for its page into panels, each of which repeats the rows' labels."""

from collections.abc import Sequence

PAGE_CHARACTERS = 80  # across a page of plain text, and across LaTeX's text in 8-point type
GAP = 2  # characters between two columns


def panels(labels: Sequence[int], widths: Sequence[int], page: int = PAGE_CHARACTERS) -> list[range]:
    """The fewest runs of columns that fit the page beside the `labels` columns, as even as can be.

    All sizes are in characters, without gaps. A column that is too wide by itself gets a panel of its own.
    """
    room = page + GAP - sum(width + GAP for width in labels)
    fewest = _filled(widths, room)
    while room > 0 and len(_filled(widths, room - 1)) == len(fewest):
        room -= 1
    return _filled(widths, room)


def _filled(widths: Sequence[int], room: int) -> list[range]:
    runs, start, used = [], 0, 0
    for index, width in enumerate(widths):
        if index > start and used + width + GAP > room:
            runs.append(range(start, index))
            start, used = index, 0
        used += width + GAP
    return [*runs, range(start, len(widths))]
