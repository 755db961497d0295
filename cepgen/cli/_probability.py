"""Options that take probabilities, each as 0.95 or as 95%."""

from typing import Any

import typer

from cepgen._typed import without_percent


def probability_option(text: str, *flags: str, most: float = 1) -> Any:
    """As `option`, for a float. A percentage may not pass `most`; the command checks the rest."""
    return typer.Option(*flags, metavar="P", help=text, parser=lambda typed: _one(typed, most))


def probabilities_option(text: str, *flags: str) -> Any:
    """As `probability_option`, for a list of floats: it may be repeated, and each may list several."""
    return typer.Option(*flags, metavar="P", help=text, parser=_several, callback=_joined)


def _one(typed: object, most: float = 1) -> float:
    try:
        fraction = without_percent(str(typed), most)
    except ValueError as error:
        raise typer.BadParameter(f"{error}.") from None
    try:
        return float(fraction)
    except ValueError:
        raise typer.BadParameter(f"{typed!r} is not a probability such as 0.95 or 95%.") from None


def _several(typed: str) -> list[float]:
    return [_one(part) for part in typed.split(",")]


def _joined(lists: list[list[float]] | None) -> list[float]:
    return [value for values in lists or () for value in values]
