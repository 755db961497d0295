"""The options that `analyze` and `compare` share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import typer

Shares = Annotated[
    list[float] | None,
    typer.Option("--p", help="A share to find the radius for, besides 0.5 and 0.95; repeatable."),
]
Radii = Annotated[
    list[str] | None,
    typer.Option(
        "--radius", metavar="SIZE", help="Find the share within this radius: 2, 3cm, 1MOA; repeatable."
    ),
]
Method = Annotated[
    str | None,
    typer.Option("--method", metavar="NAME", help="Set this estimator beside the exact one, or all."),
]
Level = Annotated[float, typer.Option("--level", help="The confidence level of intervals.")]
ToUnit = Annotated[
    str | None,
    typer.Option("--to-unit", metavar="UNIT", help="Report in this length or angle: cm, MOA, mrad."),
]
ToDistance = Annotated[
    str | None,
    typer.Option("--to-distance", metavar="LENGTH", help="Scale the points to this distance: 300m."),
]
Face = Annotated[
    str | None,
    typer.Option(
        "--face", metavar="NAME", help="Score on this target face: issf-50m, nra-sr, or a TOML file."
    ),
]
Calibre = Annotated[
    str | None,
    typer.Option(
        "--calibre", "--caliber", metavar="LENGTH", help="The holes' diameter, for the score: 5.6mm."
    ),
]
Seed = Annotated[int, typer.Option("--seed", help="For the bootstrap, simulated p-values and subsamples.")]


@dataclass(frozen=True)
class Choices:
    """What to find and how to give it. See `with_groups`."""

    p: Shares = None
    radius: Radii = None
    method: Method = None
    level: Level = 0.95
    to_unit: ToUnit = None
    to_distance: ToDistance = None
    face: Face = None
    calibre: Calibre = None
    seed: Seed = 0

    @property
    def keywords(self) -> dict[str, Any]:
        """For the library, which computes every method: `method` only chooses what is printed."""
        return {name: value for name, value in vars(self).items() if name != "method"}


def known_method(name: str | None) -> str | None:
    """The name under which results list the method of `--method`."""
    from cepgen import methods
    from cepgen.points.estimators import OWN_METHODS

    known: Sequence[str] = ["all", *methods.applicable(), *OWN_METHODS]
    if name is None or name.lower() in known:
        return name and name.lower()
    if name.lower() in methods.SYNONYMS:
        return methods.SYNONYMS[name.lower()]
    raise ValueError(f"--method must be one of {', '.join(known)}, not {name!r}")
