"""The spelling of a printed table's numbers: even labels along an axis, and results whose digits line up."""

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

DECIMALS = 5  # of a result, unless others are asked for; those of Weingarten and DiDonato's table
UNDEFINED = "-"

_SMALL, _LARGE = 1e-3, 1e9  # between these, `DECIMALS` show three digits or more, and none that is noise
_TYPED_DIGITS = 15  # a label with more was computed, as on a logarithmic axis
_LABEL_DIGITS = 6
_LONGEST_PLAIN = 12  # characters of a label, past which an exponent is tried


class Labels(NamedTuple):
    """The text of each node of an axis, and whether those texts are the nodes' exact values."""

    text: dict[Any, str]
    exact: bool = True


def even_labels(nodes: Sequence[Any]) -> Labels:
    """All with the same decimals, or all with an exponent. Computed nodes are rounded, but stay distinct."""
    if not isinstance(nodes[0], float):
        return Labels({node: str(node) for node in nodes})
    exact = [Decimal(repr(node)).normalize() for node in nodes]
    needed = exact if _most_digits(exact) <= _TYPED_DIGITS else _shortened(nodes)
    decimals = max(0, *(len(each.as_tuple().digits) - each.adjusted() - 1 for each in needed))
    texts = [f"{each:.{decimals}f}" for each in exact]
    if (longest := max(map(len, texts))) > _LONGEST_PLAIN:
        mantissa = _most_digits(needed) - 1
        powers = [_with_exponent(each, mantissa) if each else "0" for each in exact]
        texts = powers if max(map(len, powers)) < longest else texts
    return Labels(dict(zip(nodes, texts, strict=True)), list(map(float, texts)) == list(nodes))


def _most_digits(numbers: Iterable[Decimal]) -> int:
    return max(len(number.as_tuple().digits) for number in numbers)


def _shortened(nodes: Sequence[float]) -> list[Decimal]:
    """No node may turn into its neighbour, nor into 1, where a probability's radius is infinite."""
    for digits in range(_LABEL_DIGITS, 18):
        short = [float(f"{node:.{digits}g}") for node in nodes]
        if len({*short, 1.0}) == len({*nodes, 1.0}):
            break
    return [Decimal(repr(each)).normalize() for each in short]


def _with_exponent(number: float | Decimal, decimals: int) -> str:
    mantissa, _, exponent = f"{number:.{decimals}e}".partition("e")
    return f"{mantissa}e{int(exponent)}"


def needs_exponent(value: float) -> bool:
    return 0 < abs(value) < _SMALL or _LARGE <= abs(value) < math.inf


def result_text(value: float, digits: int | None) -> str:
    """With `digits` decimals. Without them, a small result keeps three digits and never looks like zero."""
    if math.isnan(value):
        return UNDEFINED
    if digits is None and needs_exponent(value):
        return _with_exponent(value, 2 if abs(value) < _SMALL else DECIMALS)
    return f"{value:z.{DECIMALS if digits is None else digits}f}"
