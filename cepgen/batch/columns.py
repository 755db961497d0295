"""Which column of a file of cases stands for what."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from cepgen._arrays import CORRELATION, FINITE, NON_NEGATIVE, PROBABILITY, Domain
from cepgen._errors import Advice, refusal
from cepgen.files import Table, name_key, split_unit

PAIRS = ("xy", "xz", "yz")
_WORDS = {"x": "east", "y": "north", "z": "up"}


class Role(NamedTuple):
    names: frozenset[str]  # as `name_key` gives them
    lettered: frozenset[str]  # with e, n and u, which count only in a file whose sigmas have them
    domain: Domain
    is_length: bool  # or a length squared


def _role(axes: str, patterns: str, domain: Domain, is_length: bool = True, also: str = "") -> Role:
    """In the patterns, # stands for the axis, or for the two axes in either order."""

    def spelt(*ways: Sequence[str]) -> list[str]:
        marks = ("".join(order) for way in ways for order in (way, way[::-1]))
        return [name for mark in marks for name in patterns.replace("#", mark).split()]

    words = [_WORDS[axis] for axis in axes]
    letters = spelt([word[0] for word in words])
    names = spelt(list(axes), words) + also.split() + letters * (len(axes) == 2)
    return Role(frozenset(names), frozenset(letters), domain, is_length)


def rho_role(pair: str) -> str:
    return "rho" if pair == "xy" else f"rho_{pair}"


_SIGMA = "sigma# sig# σ# s# sd# std# stdev# stddev# #sigma #sd #std"
_VARIANCE = "var# variance# var## cov## c## #var #variance"
_MEAN = "mean# mu# μ# bias# offset# #mean #bias #offset"
_RHO, _COV = "rho ρ corr correlation", "cov covariance"
_SEMI = "semi@ semi@axis sigma@ sd@ std@ @sigma @sd @std semi@sigma semi@sd semi@std errorellipsesemi@"
ROLES = {
    **{f"sigma_{axis}": _role(axis, _SIGMA, NON_NEGATIVE) for axis in "xyz"},
    **{f"var_{axis}": _role(axis, _VARIANCE, NON_NEGATIVE) for axis in "xyz"},
    "semi_major": _role("", _SEMI.replace("@", "major"), NON_NEGATIVE, also="smaj smjr smajor"),
    "semi_minor": _role("", _SEMI.replace("@", "minor"), NON_NEGATIVE, also="smin smnr sminor"),
    "azimuth": _role("", "azimuth azim az bearing orientation orient", FINITE, False),
    "angle": _role("", "angle theta θ", FINITE, False),
    **{f"mean_{axis}": _role(axis, _MEAN, FINITE) for axis in "xyz"},
    **{
        rho_role(each): _role(each, "rho# corr#", CORRELATION, False, _RHO * (each == "xy")) for each in PAIRS
    },
    **{
        f"cov_{each}": _role(each, "cov# covariance# var#", FINITE, also=f"c{each} " + _COV * (each == "xy"))
        for each in PAIRS
    },
    **{f"root_{each}": _role(each, "sd#", FINITE) for each in PAIRS},
    "p": _role("", "p prob probability", PROBABILITY, False),
    "radius": _role("", "radius", NON_NEGATIVE),
}
_SPREADS = {axis: (f"sigma_{axis}", f"var_{axis}") for axis in "xyz"}
_LINKS = {pair: (rho_role(pair), f"cov_{pair}", f"root_{pair}") for pair in PAIRS}
_SEMI_AXES, TURNS = ("semi_major", "semi_minor"), ("azimuth", "angle")
_ALTERNATIVES = (*_SPREADS.values(), *_LINKS.values(), TURNS)
VERTICAL = frozenset([*_SPREADS["z"], "mean_z", *_LINKS["xz"], *_LINKS["yz"]])
_NOT_WITH_ELLIPSE = frozenset(_SPREADS["x"] + _SPREADS["y"]).union(*_LINKS.values())
_LOOKALIKES = {  # parts of names that are too loose to be taken for the roles, but too close to pass over
    ("mean_x", "mean_y"): (
        "^(?:mean|mu|μ|bias|offset|m)[xyen](?:rr|rror)?$|^[xyen](?:mean|bias|offset|0$)|^(?:bias|offset)$"
    ),
    _LINKS["xy"]: "^(?:rho|corr|cov)(?:[xyen]{2}|coef.*)|^(?:s|sig|sigma|σ|sd|std|r|p|v|c)(?:xy|en|ne)$|^r$",
    _SPREADS[
        "z"
    ]: "^(?:sigma|sig|σ|sd|std|var|variance)(?:[zuvdh]|up|down|vert.*|height|alt)$|^s[zu]$|^c(ov)?zz$",
}
_VERTICAL_LOOKALIKES = {
    ("mean_z",): "^(?:mean|mu|μ|bias|offset|m)(?:[zuvdh]|down|vert|vertical|height|alt)$|^z0$",
    _LINKS["xz"]: "^(?:rho|corr|cov|s|sig|sigma|σ|sd|std|r|p|v|c)(?:[xe][zud]|[zud][xe])$",
    _LINKS["yz"]: "^(?:rho|corr|cov|s|sig|sigma|σ|sd|std|r|p|v|c)(?:[yn][zud]|[zud][yn])$",
}
FULL_TURN = {"": 360, "deg": 360, "degree": 360, "rad": math.tau, "radian": math.tau, "gon": 400, "grad": 400}


def _key(name: str) -> str:
    return name_key(split_unit(name)[0])


def unit_key(table: Table, index: int) -> str:
    return name_key(table.unit(index)).removesuffix("s")


def check_roles(chosen: Mapping[str, str]) -> Mapping[str, str]:
    for role in chosen:
        if role not in ROLES:
            raise ValueError(f"a column's role must be one of {', '.join(ROLES)}, not {role!r}")
    return chosen


def _form(keys: Iterable[str], named: Iterable[str]) -> str | None:
    """How the spreads are given: "plain", "lettered" or as an "ellipse"."""
    keys, named = set(keys), set(named)

    def has(roles: Iterable[str], lettered: bool = False) -> bool:
        return any(role in named or keys & _names(role, lettered) for role in roles)

    if named.isdisjoint(_SEMI_AXES):
        for lettered in (False, True):
            if has(_SPREADS["x"], lettered) and has(_SPREADS["y"], lettered):
                return "lettered" if lettered else "plain"
    return "ellipse" if all(has([role]) for role in _SEMI_AXES) else None


def _names(role: str, lettered: bool) -> frozenset[str]:
    return ROLES[role].names | ROLES[role].lettered if lettered else ROLES[role].names


def is_header(names: Sequence[str], chosen: Mapping[str, str]) -> bool:
    """Whether a row names a spread for both axes."""
    keys = set(map(_key, names))
    named = {
        role: name for role, name in chosen.items() if name and role.startswith(("sigma", "var", "semi"))
    }
    if any(name.isdecimal() or _key(name) not in keys for name in named.values()):
        return False
    return _form(keys, named) is not None


def find_columns(table: Table, chosen: Mapping[str, str]) -> dict[str, int]:
    """The columns by role. One that the user names takes the place of its alternatives; "" names none."""
    named = {role: table.column(name) for role, name in chosen.items() if name}
    settled = {*chosen, *(role for group in _ALTERNATIVES if named.keys() & group for role in group)}
    free = {index: _key(name) for index, name in enumerate(table.names) if index not in named.values()}
    ignored = {key for role in chosen.keys() - named.keys() for key in _names(role, True)}
    form = _form(set(free.values()) - ignored, named)
    if form is None:
        raise table.lacks(
            "columns sigma_x and sigma_y, var_x and var_y, or semi_major and semi_minor",
            "name them with {columns:sigma_x=NAME} and so on",
        )
    roles: dict[str, int] = {}
    for role in ROLES:
        if role in settled:
            index = named.get(role)
        else:
            fitting = [at for at, key in free.items() if key in _names(role, form == "lettered")]
            index = table.only(at for at in fitting if _applies(role, table, at, form, roles))
        if index is not None:
            roles[role] = index
    _check_together(table, roles, named, form)
    _note_unread(table, {at: key for at, key in free.items() if at not in roles.values()}, roles, chosen)
    return roles


def _applies(role: str, table: Table, index: int, form: str, found: Mapping[str, int]) -> bool:
    """Whether a column that has a role's name has that role in this file."""
    if role in (*_SEMI_AXES, *TURNS):
        return form == "ellipse"
    if form == "ellipse" and role in _NOT_WITH_ELLIPSE:
        return False
    if role in _SPREADS["z"]:  # a vertical column that cannot join the others does not stop their results
        units = {_length_unit(table, at) for at in (index, *found.values())}
        return len(units - {""}) < 2 and not _is_scaled(table, index) and not found.keys() & _SPREADS["z"]
    if role in VERTICAL and not found.keys() & _SPREADS["z"]:
        return False
    if role.startswith("root"):  # RTKLIB's own spelling; sd_xy is more often the sigma of both together
        is_given = found.keys() & _LINKS[role[-2:]]
        return not is_given and (form == "lettered" or split_unit(table.names[index])[0].strip().isalpha())
    return True


def _check_together(table: Table, roles: dict[str, int], named: Mapping[str, int], form: str) -> None:
    if form == "ellipse":
        _check_ellipse(table, roles, named)
    elif turn := next((role for role in TURNS if role in named), None):
        raise ValueError(f"{table.name}: {turn} belongs with semi_major and semi_minor, not with sigmas")
    for group in _ALTERNATIVES:
        if len(given := [role for role in group if role in roles]) > 1:
            cause = f"{table.name} gives both {given[0]} and {given[1]}"
            raise refusal(cause, f"say which counts, as in {{columns:{given[0]}=NAME}}")
    if (vertical := VERTICAL & roles.keys()) and not roles.keys() & _SPREADS["z"]:
        raise table.lacks(f"sigma_z or var_z to go with {min(vertical)}")
    _check_units(table, roles)
    if any("ecef" in name.casefold() for name in table.names) and form == "plain":
        table.notes.append(
            f"{table.name}: if x and y are Earth-centred axes, their plane is not the horizontal."
        )


def _check_ellipse(table: Table, roles: dict[str, int], named: Mapping[str, int]) -> None:
    """Its direction matters only against a mean."""
    if clash := _NOT_WITH_ELLIPSE & named.keys():
        raise ValueError(f"{table.name}: {min(clash)} cannot be given beside semi_major and semi_minor")
    table.notes.append(f"{table.name}: the semi-axes were read as one standard deviation.")
    if roles.keys().isdisjoint(("mean_x", "mean_y")):
        for role in set(TURNS) - named.keys():
            roles.pop(role, None)
    elif roles.keys().isdisjoint(TURNS):
        remedy = "name it with {columns:azimuth=NAME} or {columns:angle=NAME}"
        raise table.lacks("direction of the major axis, which matters with a mean", remedy)
    elif named.keys().isdisjoint(TURNS):
        role, other = TURNS if "azimuth" in roles else TURNS[::-1]
        ways = {"azimuth": "clockwise from north (y)", "angle": "anticlockwise from east (x)"}
        cause = f"{table.name}: column {table.names[roles[role]]!r} was read {ways[role]}"
        table.notes.append(Advice(cause, f"if it is {ways[other]}, give {{columns:{other}=NAME}}."))


def _note_unread(
    table: Table, unread: Mapping[int, str], roles: Mapping[str, int], chosen: Iterable[str]
) -> None:
    """A column that was meant to count, and does not, would make every result wrong."""
    lookalikes = _LOOKALIKES | (_VERTICAL_LOOKALIKES if VERTICAL & roles.keys() else {})
    for index, key in unread.items():
        start = f"{table.name}: column {table.names[index]!r} was not read"
        for group, pattern in lookalikes.items():
            if {*roles, *chosen}.isdisjoint(group) and re.search(pattern, key):
                start += ", so the results are for x and y alone" * (group == _SPREADS["z"])
                table.notes.append(Advice(start, f"if it is {' or '.join(group)}, say so with {{columns}}."))


def _is_scaled(table: Table, index: int) -> bool:
    return bool(re.search(r"(?i)[2-9]\s*-?(?:σ|sigma|sd)|\b9[059]\b", table.unit(index)))


def _length_unit(table: Table, index: int) -> str:
    unit = name_key(table.unit(index))
    return "" if unit in ("1σ", "1sigma", "1sd") else unit.removesuffix("2")


def _check_units(table: Table, roles: Mapping[str, int]) -> None:
    """Lengths are not converted, so their units in the header must agree."""
    by_unit = {}
    for role, index in roles.items():
        name = table.heading(index)
        if role.startswith(("sigma", "var", "semi")) and _is_scaled(table, index):
            raise ValueError(f"{table.name}: column {name!r} must be for one standard deviation")
        if role in TURNS and unit_key(table, index) not in FULL_TURN:
            raise ValueError(f"{table.name}: column {name!r} must be in degrees, radians or gon")
        if ROLES[role].is_length and (unit := _length_unit(table, index)):
            by_unit[unit] = name
        elif "%" in name:
            raise ValueError(f"{table.name}: column {name!r} must hold fractions, not percentages")
    if len(by_unit) > 1:
        first, second, *_ = by_unit.values()
        raise ValueError(f"{table.name}: columns {first!r} and {second!r} must be in one unit")
