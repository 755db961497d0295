"""One question put to a table, as the command line and the web app ask it."""

import math
from typing import Any

from cepgen.tables.lookup.table import Lookup


def answer(table: Lookup, **given: Any) -> dict[str, Any]:
    """Each axis, the column and the relative `error` there, from scalars for all of them but one.

    The column's value goes by its own name, or by `value`.
    """
    value = given.pop("value" if "value" in given else table.column, None)
    if value is None:
        value, solved = table(**given), None
        if math.isnan(value):
            raise ValueError("the table has no answer there")
    else:
        solved = table.inverse(value, **given)
    point: dict[str, Any] = {
        name: given.get(name, nodes.item() if nodes.size == 1 else solved)
        for name, nodes in table.axes.items()
    }
    return point | {table.column: value, "error": table.error(**point)}
