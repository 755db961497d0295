"""What a column of a file of cases can stand for, and the names that it goes by.

A role is a quantity and its axes, such as `sigma_x` or `cov_xz`. A vocabulary gives the role of each name in
one way of calling the axes. Down may serve as z, since mirroring an axis leaves every radius as it is.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import TypeAlias

from cepgen._arrays import CORRELATION, FINITE, NON_NEGATIVE, PROBABILITY, Domain

Vocabulary: TypeAlias = Mapping[str, str]  # from a name, as `name_key` gives it, to its role

PAIRS = ("xy", "xz", "yz")
SEMI_AXES, TURNS = ("semi_major", "semi_minor"), ("azimuth", "angle")


def rho_role(pair: str) -> str:
    return "rho" if pair == "xy" else f"rho_{pair}"


SPREADS = {axis: (f"sigma_{axis}", f"var_{axis}") for axis in "xyz"}
LINKS = {pair: (rho_role(pair), f"cov_{pair}", f"root_{pair}") for pair in PAIRS}
VERTICAL = frozenset([*SPREADS["z"], "mean_z", *LINKS["xz"], *LINKS["yz"]])
ROLES: dict[str, Domain] = {
    **dict.fromkeys(["sigma_x", "sigma_y", "var_x", "var_y", *SEMI_AXES, *SPREADS["z"]], NON_NEGATIVE),
    **dict.fromkeys(TURNS, FINITE),
    **{f"mean_{axis}": FINITE for axis in "xyz"},
    **{rho_role(pair): CORRELATION for pair in PAIRS},
    **{f"{link}_{pair}": FINITE for link in ("cov", "root") for pair in PAIRS},
    "p": PROBABILITY,
    "radius": NON_NEGATIVE,
}

# In these, # stands for an axis, or for two axes in either order.
_OF_AN_AXIS = {
    "sigma": "sigma# sig# σ# s# sd# std# stdev# stddev# #sigma #sd #std",
    "var": "var# variance# var## cov## c## #var #variance",
    "mean": "mean# mu# μ# bias# offset# #mean #bias #offset",
}
_OF_A_PAIR = ("rho# ρ# corr# correlation#", "cov# covariance# var# c#", "sd#")  # in the order of `LINKS`
_OF_A_SEMI_AXIS = (
    "semi# semi#axis sigma# sd# std# #sigma #sd #std semi#sigma semi#sd semi#std "
    "ellipse# ellipsesemi# errorellipse# errorellipsesemi#"
)
_WITHOUT_AXES = {
    "semi_major": _OF_A_SEMI_AXIS.replace("#", "major") + " smaj smjr smajor smjrstd",
    "semi_minor": _OF_A_SEMI_AXIS.replace("#", "minor") + " smin smnr sminor smnrstd",
    "azimuth": "azimuth azim az bearing orientation orient ellipseazimuth ellipseorientation",
    "angle": "angle theta θ ellipseangle",
    "rho": "rho ρ corr correlation",
    "cov_xy": "cov covariance",
    "p": "p prob probability",
    "radius": "radius",
}


def _spellings(marks: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    """Each role with its names, where the axes have these marks."""
    for axis, mark in marks.items():
        for quantity, patterns in _OF_AN_AXIS.items():
            yield f"{quantity}_{axis}", patterns.replace("#", mark)
    for pair in PAIRS:
        for role, patterns in zip(LINKS[pair], _OF_A_PAIR, strict=True):
            for order in (pair, pair[::-1]):
                yield role, patterns.replace("#", "".join(marks[axis] for axis in order))


def _vocabulary(*callings: str) -> dict[str, str]:
    spellings = list(_WITHOUT_AXES.items())
    for calling in callings:
        spellings += _spellings(dict(zip("xyz", calling.split(), strict=True)))
    return {name: role for role, names in spellings for name in names.split() if name != "sd"}


CARTESIAN = _vocabulary("x y z", "east north up")
UPWARD = _vocabulary("e n u", "easting northing height")
DOWNWARD = _vocabulary("e n d", "east north down")

# Names that are too loose to be taken for the roles, but too close to pass over.
_MEAN = "(?:mean|mu|μ|bias|offset|m)"
_LINK = "(?:rho|ρ|corr|correlation|cov|covar|covariance|s|sig|sigma|σ|sd|std|[cpqrv])"
_SPREAD = "(?:sigma|sig|σ|sd|std|var|variance)"
LOOKALIKES = {
    ("mean_x", "mean_y"): f"{_MEAN}[xyen](?:rr|rror)?|[xyen](?:mean|bias|offset).*|[xyen]0|bias|offset",
    LINKS["xy"]: f"(?:rho|corr|cov)(?:[xyen]{{2}}|coef).*|{_LINK}(?:xy|yx|en|ne|12|01)|(?:xy|en|ne){_LINK}|r",
    SPREADS["z"]: f"{_SPREAD}(?:[zuvdh]|up|down|vert.*|height|alt)|s[zu]|(?:c|cov|p|q)(?:zz|uu|dd)",
}
VERTICAL_LOOKALIKES = {
    ("mean_z",): f"{_MEAN}(?:[zuvdh]|up|down|vert|vertical|height|alt)|z0",
    LINKS["xz"]: f"{_LINK}(?:[xe][zud]|[zud][xe]|13)|(?:xz|eu){_LINK}",
    LINKS["yz"]: f"{_LINK}(?:[yn][zud]|[zud][yn]|23)|(?:yz|nu){_LINK}",
}


def has_spreads(roles: Iterable[str | None], axes: str = "xy") -> bool:
    given = set(roles)
    return all(not given.isdisjoint(SPREADS[axis]) for axis in axes)


def is_length(role: str) -> bool:
    """Or a length squared."""
    return not (role.startswith("rho") or role in (*TURNS, "p"))


def is_spread(role: str) -> bool:
    return role.startswith(("sigma", "var", "semi"))


def check_roles(chosen: Mapping[str, str]) -> Mapping[str, str]:
    for role in chosen:
        if role not in ROLES:
            raise ValueError(f"a column's role must be one of {', '.join(ROLES)}, not {role!r}")
    return chosen
