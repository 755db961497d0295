"""The options that `analyze` and `compare` share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from cepgen.cli._options import option
from cepgen.cli._probability import probabilities_option, probability_option


@dataclass(frozen=True)
class Choices:
    """What to find and how to give it. See `with_groups`."""

    p: Annotated[
        list[float] | None,
        probabilities_option("More probabilities to find the radius for: 0.99 or 99%.", "--p"),
    ] = None
    radius: Annotated[
        list[str] | None, option("Find the probability within 2, 3cm or 1MOA; repeatable.", "SIZE")
    ] = None
    method: Annotated[str | None, option("Set this estimator beside the exact one, or all.", "NAME")] = None
    level: Annotated[float, probability_option("The confidence level of intervals.")] = 0.95
    to_unit: Annotated[str | None, option("Report in this length or angle: cm, MOA, mrad.", "UNIT")] = None
    to_distance: Annotated[str | None, option("Scale the points to this distance: 300m.", "LENGTH")] = None
    face: Annotated[str | None, option("Score on this face: issf-50m, nra-sr, or a TOML file.", "NAME")] = (
        None
    )
    calibre: Annotated[
        str | None, option("The holes' diameter, for the score: 5.6mm.", "LENGTH", "--calibre", "--caliber")
    ] = None
    seed: Annotated[int, option("For the bootstrap, simulated p-values and subsamples.")] = 0
    independent: Annotated[
        bool,
        option("The rows' order means nothing: do not allow for serial dependence.", None, "--independent"),
    ] = False
    standard_sigma: Annotated[
        list[str] | None,
        option("Test the spread against this sigma: 5, 1MOA. Repeat it for unequal axes.", "SIZE"),
    ] = None

    @property
    def keywords(self) -> dict[str, Any]:
        """For the library, which computes every method: `method` only chooses what is printed."""
        return {name: value for name, value in vars(self).items() if name != "method"}


def known_method(name: str | None) -> str | None:
    """The name under which results list the method of `--method`."""
    from cepgen import methods
    from cepgen.points.estimates.estimators import OWN_METHODS

    known: Sequence[str] = ["all", *methods.applicable(), *OWN_METHODS]
    if name is None or name.lower() in known:
        return name and name.lower()
    if name.lower() in methods.SYNONYMS:
        return methods.SYNONYMS[name.lower()]
    raise ValueError(f"--method must be one of {', '.join(known)}, not {name!r}")
