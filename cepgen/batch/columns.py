"""Which column of a file of cases stands for what."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from cepgen._errors import Advice, message_of, refusal
from cepgen.batch.headings import check_units
from cepgen.batch.roles import (
    CARTESIAN,
    DOWNWARD,
    LINKS,
    LOOKALIKES,
    ROLES,
    SEMI_AXES,
    SPREADS,
    TURNS,
    UPWARD,
    VERTICAL,
    VERTICAL_LOOKALIKES,
    Vocabulary,
    has_spreads,
    is_spread,
)
from cepgen.files import Table, name_key, split_unit
from cepgen.files.layout import named_by_numbers

_ALTERNATIVES = (*SPREADS.values(), *LINKS.values(), TURNS)
_NOT_WITH_ELLIPSE = frozenset(SPREADS["x"] + SPREADS["y"]).union(*LINKS.values())
_EVERY_NAME = UPWARD | DOWNWARD | CARTESIAN
# Beside x and y, the letters e and n may stand for anything, but hardly in these.
_EAST_WITH_NORTH = {"coven": "cov_xy", "covne": "cov_xy", "rhoen": "rho", "rhone": "rho"}


class Columns(NamedTuple):
    roles: dict[str, int]
    mirrors: dict[str, int]  # the second copy of each covariance, which a full matrix has


def _key(name: str) -> str:
    return name_key(split_unit(name)[0])


def is_header(names: Sequence[str], chosen: Mapping[str, str]) -> bool:
    """Whether a row names a spread for both axes."""
    keys = set(map(_key, names))
    named = {role: name for role, name in chosen.items() if name and is_spread(role)}
    if named_by_numbers(names, named.values()):
        return True
    if any(name.isdecimal() or _key(name) not in keys for name in named.values()):
        return False
    roles = {*named, *map(_EVERY_NAME.get, keys)}
    return has_spreads(roles) or roles.issuperset(SEMI_AXES)


def find_columns(table: Table, chosen: Mapping[str, str]) -> Columns:
    """A column that the user names takes the place of its alternatives; "" names none.

    Vertical columns that cannot join the others do not stop the horizontal results, unless they were named.
    """
    try:
        return _found(table, chosen)
    except ValueError as error:
        if any(map(chosen.get, VERTICAL)):
            raise
        columns = _found(table, {**chosen, **dict.fromkeys(SPREADS["z"], "")})
        table.notes.append("The results are for x and y alone. " + message_of(error))
        return columns


def _found(table: Table, chosen: Mapping[str, str]) -> Columns:
    named = {role: table.column(name) for role, name in chosen.items() if name}
    settled = {*chosen, *(role for group in _ALTERNATIVES if named.keys() & group for role in group)}
    keys = {index: _key(name) for index, name in enumerate(table.names)}
    free = {index: key for index, key in keys.items() if index not in named.values()}
    open_keys = [key for key in free.values() if _EVERY_NAME.get(key) not in settled]
    vocabulary = _vocabulary(list(keys.values()), open_keys, {role: keys[at] for role, at in named.items()})
    offered = {*named, *map(vocabulary.get, open_keys)}
    is_ellipse = bool(named.keys() & SEMI_AXES) or not has_spreads(offered)
    if is_ellipse and not offered.issuperset(SEMI_AXES):
        raise table.lacks(
            "columns sigma_x and sigma_y, var_x and var_y, or semi_major and semi_minor",
            "name them by these roles with {columns:ROLE=NAME}",
        )
    passed = set(_NOT_WITH_ELLIPSE if is_ellipse else SEMI_AXES)
    if not is_ellipse or offered.isdisjoint(("mean_x", "mean_y")):  # a direction matters only against a mean
        passed.update(TURNS)

    roles, mirrors = dict(named), {}
    for role in (role for role in ROLES if role not in settled | passed):
        fitting = [at for at, key in free.items() if vocabulary.get(key) == role]
        fitting = [at for at in fitting if _can_join(table, role, at, roles)]
        if role.startswith("cov") and len(fitting) == 2 and _are_mirrored(*(keys[at] for at in fitting)):
            mirrors[role] = fitting.pop()
        if (index := table.only(fitting)) is not None:
            roles[role] = index
    roles = {role: roles[role] for role in ROLES if role in roles}
    _check_together(table, roles, named)
    _note_assumptions(table, roles, named)
    read = {*roles.values(), *mirrors.values()}
    _note_unread(table, {at: key for at, key in free.items() if at not in read}, roles, chosen)
    return Columns(roles, mirrors)


def _vocabulary(present: Sequence[str], keys: Sequence[str], named: Mapping[str, str]) -> Vocabulary:
    """The names that count, from all that are `present`, the `keys` still open, and those `named` by role.

    A file with spreads along both x, y and e, n must not have the two mixed.
    """

    def gives(vocabulary: Vocabulary, axes: str = "xy") -> bool:
        by_name = [role for role, key in named.items() if vocabulary.get(key) == role]
        return has_spreads([*by_name, *map(vocabulary.get, keys)], axes)

    is_down = gives(DOWNWARD, "z") and not gives(UPWARD | CARTESIAN, "z")
    compass = DOWNWARD if is_down else UPWARD
    if has_spreads(map(UPWARD.get, present)) and has_spreads(map(CARTESIAN.get, present)):
        return compass if gives(compass) and not gives(CARTESIAN) else CARTESIAN
    if gives(compass) or not has_spreads([*named, *map(CARTESIAN.get, keys)]):
        return compass | {key: role for key, role in CARTESIAN.items() if not (is_down and "up" in key)}
    return CARTESIAN | _EAST_WITH_NORTH


def _can_join(table: Table, role: str, index: int, found: Mapping[str, int]) -> bool:
    """Whether a column that has a role's name has that role beside those found before it."""
    if role in SPREADS["z"]:
        return not has_spreads(found, "z")
    if role in VERTICAL and not has_spreads(found, "z"):
        return False
    if role.startswith("root"):  # sdxy is RTKLIB's; sd_xy is more often the sigma of both together
        name = split_unit(table.names[index])[0].strip()
        is_rtklibs = name.isalpha() or name_key(name) in UPWARD | DOWNWARD
        return is_rtklibs and found.keys().isdisjoint(LINKS[role[-2:]])
    return True


def _are_mirrored(first: str, second: str) -> bool:
    """Whether two names differ only in the order of their axes."""
    return first != second and sorted(first) == sorted(second)


def _check_together(table: Table, roles: Mapping[str, int], named: Mapping[str, int]) -> None:
    if "semi_major" not in roles:
        if turn := next((role for role in TURNS if role in named), None):
            raise ValueError(f"{table.name}: {turn} belongs with semi_major and semi_minor, not with sigmas")
    elif clash := _NOT_WITH_ELLIPSE & named.keys():
        raise ValueError(f"{table.name}: {min(clash)} cannot be given beside semi_major and semi_minor")
    elif roles.keys() & {"mean_x", "mean_y"} and roles.keys().isdisjoint(TURNS):
        remedy = "name it with {columns:azimuth=NAME} or {columns:angle=NAME}"
        raise table.lacks("direction of the major axis, which matters with a mean", remedy)
    for group in _ALTERNATIVES:
        if len(given := [role for role in group if role in roles]) > 1:
            cause = f"{table.name} gives both {given[0]} and {given[1]}"
            raise refusal(cause, f"say which counts, as in {{columns:{given[0]}=NAME}}")
    if (vertical := VERTICAL & roles.keys()) and not has_spreads(roles, "z"):
        raise table.lacks(f"sigma_z or var_z to go with {min(vertical)}")
    check_units(table, roles)


def _note_assumptions(table: Table, roles: Mapping[str, int], named: Mapping[str, int]) -> None:
    if "semi_major" in roles:
        table.notes.append(f"{table.name}: the semi-axes were read as one standard deviation.")
    ways = {"azimuth": "clockwise from north (y)", "angle": "anticlockwise from east (x)"}
    for role, other in (TURNS, TURNS[::-1]):
        if role in roles and role not in named:
            cause = f"{table.name}: column {table.names[roles[role]]!r} was read {ways[role]}"
            table.notes.append(Advice(cause, f"if it is {ways[other]}, give {{columns:{other}=NAME}}."))
    is_along_x = any("x" in _key(table.names[roles[role]]) for role in roles.keys() & SPREADS["x"])
    if is_along_x and any("ecef" in name.casefold() for name in table.names):
        table.notes.append(
            f"{table.name}: if x and y are Earth-centred axes, their plane is not the horizontal."
        )


def _note_unread(
    table: Table, unread: Mapping[int, str], roles: Mapping[str, int], chosen: Iterable[str]
) -> None:
    """A column that was meant to count, and does not, would make every result wrong."""
    settled = {*roles, *chosen}
    if "semi_major" in roles:  # which holds all that these could add
        settled.update(SPREADS["x"], LINKS["xy"])
    lookalikes = LOOKALIKES | (VERTICAL_LOOKALIKES if VERTICAL & roles.keys() else {})
    for index, key in unread.items():
        start, role = f"{table.name}: column {table.names[index]!r} was not read", _EVERY_NAME.get(key, "")
        if role == "semi_major" and settled.isdisjoint(LINKS["xy"]):
            remedy = "if the ellipse is of one sigma, {columns:semi_major=NAME} reads that instead."
            table.notes.append(Advice(f"{start}, and the sigmas were taken as uncorrelated", remedy))
        elif role in SPREADS["x"] and "semi_major" not in roles and set(chosen).isdisjoint(SPREADS["x"]):
            table.notes.append(Advice(start, "for the results along other axes, name them with {columns}."))
        for group, pattern in lookalikes.items():
            if settled.isdisjoint(group) and (role in group if role else re.fullmatch(pattern, key)):
                start += ", so the results are for x and y alone" * (group == SPREADS["z"])
                table.notes.append(Advice(start, f"if it is {' or '.join(group)}, say so with {{columns}}."))
