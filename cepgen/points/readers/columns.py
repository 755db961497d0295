"""Which column has which role: by the user's word, by the format, or by names and values."""

from collections.abc import Mapping, Sequence

import numpy as np

from cepgen.files import name_key
from cepgen.files.layout import named_by_numbers
from cepgen.files.numbers import looks_measured
from cepgen.points import units
from cepgen.points.readers import appearance, companions
from cepgen.points.readers.account import account_for
from cepgen.points.readers.candidates import (
    Candidate,
    Sample,
    candidates_in,
    filled_candidates,
    geocentric,
)
from cepgen.points.readers.formats import SILVER_MOUNTAIN, Format, format_of, keys_of
from cepgen.points.readers.inference import (
    MARKS,
    TRUTHS,
    Choice,
    height_of,
    inferred,
    lone,
    mixed,
    no_coordinates,
    usual_column,
)
from cepgen.points.readers.model import Settings
from cepgen.points.readers.vocabulary import GLOBE, PLANE, Sense, meanings_of

_ALIASES = {"height": "z", "true_x": "aim_x", "true_y": "aim_y", "true_z": "aim_z", "true_height": "aim_z"}
_ROLES = (*TRUTHS, *TRUTHS.values(), "true_height", *companions.NAMES)


def checked_roles(chosen: Mapping[str, str]) -> dict[str, str]:
    for role in chosen:
        if role not in _ROLES and role not in _ALIASES:
            raise ValueError(f"a column's role must be one of {', '.join(_ROLES)}, not {role!r}")
    roles = {_ALIASES.get(role, role): str(name or "") for role, name in chosen.items()}
    if len(roles) < len(chosen):
        raise ValueError(f"two of the roles {', '.join(chosen)} are the same")
    return roles


def is_header(names: Sequence[str], chosen: Mapping[str, str]) -> bool:
    """Whether a row names a pair of coordinates, or x alone."""
    meanings = meanings_of(names)
    given = [name for role in (*PLANE, *GLOBE) if (name := chosen.get(role))]
    if named_by_numbers(names, given):
        return True
    if spelt := {name_key(name) for name in given if not name.isdecimal() or int(name) > len(names)}:
        return spelt <= keys_of(names)
    if len(names) == 1:
        return bool(meanings) and meanings[0].stem == "x" and MARKS.isdisjoint(names[0])
    has_no_data = bool(meanings) and not any(map(looks_measured, names))
    return (bool(meanings) and format_of(names) is SILVER_MOUNTAIN) or any(
        each.is_usual or (has_no_data and (each.axes == GLOBE or (not each.label and each.sense)))
        for each in candidates_in(meanings)
    )


def find_columns(sample: Sample, source: Format, settings: Settings) -> Choice:
    table, found = sample.table, filled_candidates(sample)
    chosen = {role: table.column(name) for role, name in settings.columns.items() if name}
    ignored = settings.columns.keys() - chosen.keys()
    known = {
        role: index for role in PLANE if (index := companions.of_format(table, source, role)) is not None
    }
    if not table.has_header and not chosen.keys() & TRUTHS and not ignored and len(table.names) == 2:
        known = {"x": 0, "y": 1}
        if settings.reference:
            known = dict(zip(GLOBE, _latitude_first(sample, [0, 1], settings), strict=True))
        taken = " and ".join(sorted(known, key=known.__getitem__))
        table.notes.append(f"{table.name} has no header; its columns were taken as {taken}.")
    if known or chosen.keys() & {*PLANE, *GLOBE}:
        choice = _named(sample, found, known | chosen, settings)
    else:
        offered = [each for each in found if not ignored & (set(each.axes) - {"y"})]
        choice = inferred(sample, offered, settings) or mixed(sample, ignored) or lone(sample)
    _overrule(choice, chosen, ignored)
    _add_small_heights(sample, choice, chosen, settings)
    _see_through(sample, choice, source, settings)
    dropped = set() if choice.is_geocentric else ignored | ({"aim_z"} if "z" in ignored else set())
    choice.roles = {role: index for role, index in choice.roles.items() if role not in dropped}
    if not (settings.aim or settings.reference):
        _add_truths(sample, choice, chosen, ignored)
    _check(sample, choice)
    choice.columns = {role: sample.column(index) for role, index in choice.roles.items()}
    choice.columns |= companions.find(sample, source, settings, choice.roles, choice.on_globe)
    account_for(sample, choice, source, settings)
    return choice


def _named(sample: Sample, found: Sequence[Candidate], named: dict[str, int], settings: Settings) -> Choice:
    """The user's columns, with the others of their set."""
    choice, axes = Choice(), GLOBE if named.keys() & GLOBE else PLANE
    given = {role: named[role] for role in axes if role in named}
    home = next((each for each in found if each.members.keys() >= set(given.values())), None)
    if home and (home.axes, axes) == (GLOBE, PLANE) and len(given) == 2 and _in_degrees(sample, home):
        given, axes = {sample.meanings[index].axis: index for index in given.values()}, GLOBE
        choice.in_doubt = True
    kin = home or Candidate(axes, Sense.PLAIN, "", {})
    for role in axes:
        free = (i for i, each in sample.meanings.items() if each[:3] == (role, kin.sense, kin.label))
        usual = (i for i in free if i not in named.values() and (home or sample.meanings[i].stem not in "en"))
        choice.take([role], [given[role] if role in given else sample.best(usual)])
        if role not in choice.roles and not home and role not in settings.columns:
            choice.take([role], [usual_column(sample, role, named.values())])
    if set(axes) - choice.roles.keys() not in (set(), {"y"}):
        raise no_coordinates(sample)
    choice.are_errors = kin.sense is Sense.ERROR and axes == PLANE
    if "z" not in named and len(choice.roles) == 2:
        paired = axes == GLOBE and "aim_z" in named
        choice.take("z", [height_of(sample, kin, axes, settings.knows_height or choice.are_errors or paired)])
        choice.in_doubt |= "z" in choice.roles and home is None
    return choice


def _in_degrees(sample: Sample, found: Candidate) -> bool:
    """Whether lat and long are what they seem, and no lateral and longitudinal offsets."""
    are_lengths = any(sample.column(index).unit in units.LENGTHS for index in found.members)
    values = found.glance(sample)
    is_far = appearance.looks_absolute(values) or bool(np.isnan(values).all())
    is_spelt_out = any(each.stem == "latitude" for each in found.members.values())
    return found.sense is not Sense.ERROR and not are_lengths and (is_far or is_spelt_out)


def _overrule(choice: Choice, chosen: dict[str, int], ignored: set[str]) -> None:
    if "y" in ignored and not choice.on_globe:
        choice.roles = {role: choice.roles[role] for role in ("x", "aim_x") if role in choice.roles}
    if "z" in chosen and choice.roles.keys() & {"y", "latitude"}:
        choice.roles["z"] = chosen["z"]


def _add_small_heights(sample: Sample, choice: Choice, chosen: dict[str, int], settings: Settings) -> None:
    """A z beside dx and dy, or a dz beside x and y, is their third if it is of their size."""
    roles = choice.roles
    if roles.keys() != set(PLANE) or choice.is_paired or "z" in settings.columns or settings.reference:
        return
    z, plane = usual_column(sample, "z", [*roles.values(), *chosen.values()]), sample.values(roles.values())
    if z is None or appearance.looks_absolute(plane, appearance.GRID_SPREADS):
        return
    if (not settings.aim or settings.knows_height) and appearance.is_as_small(sample.values([z]), plane):
        roles["z"], choice.in_doubt = z, True


def _see_through(sample: Sample, choice: Choice, source: Format, settings: Settings) -> None:
    """x, y and z may be ECEF, and x and y may be degrees."""
    roles, named = choice.roles, {role for role, name in settings.columns.items() if name}
    if "y" not in roles:
        return
    if geocentric(sample, [roles.get(axis) for axis in "xyz"]):
        is_asked = named & {"x", "z"} == {"z"} or "aim_z" in named or settings.knows_height
        choice.is_geocentric = True
        choice.has_heights = settings.columns.get("z") != "" and (is_asked or choice.is_checked)
    elif not any(sample.column(roles[axis]).unit in units.LENGTHS for axis in PLANE):
        choice.looks_like_degrees = appearance.looks_like_degrees(
            sample.values(map(roles.__getitem__, PLANE))
        )
    if choice.looks_like_degrees and (settings.reference or (source.in_degrees and not settings.aim)):
        choice.take(GLOBE, _latitude_first(sample, [roles.pop("y"), roles.pop("x")], settings))
        if settings.knows_height and "z" not in roles:
            choice.take("z", [Candidate(GLOBE, Sense.PLAIN, "", {}).vertical(sample)])
        elif not (settings.knows_height or "z" in named):
            roles.pop("z", None)
        choice.in_doubt = True


def _latitude_first(sample: Sample, pair: list[int], settings: Settings) -> list[int]:
    """These columns, which are swapped if only that puts them near the true position."""
    if not settings.reference:
        return pair
    kept, swapped = (
        appearance.size_of(sample.values(each) - settings.reference[:2]) for each in (pair, pair[::-1])
    )
    return pair[::-1] if swapped < kept / 100 else pair


def _add_truths(sample: Sample, choice: Choice, chosen: dict[str, int], ignored: set[str]) -> None:
    for axis in [axis for axis in TRUTHS if axis in choice.roles]:
        if (role := TRUTHS[axis]) in chosen:
            choice.roles[role] = chosen[role]
        elif not (choice.is_checked or role in ignored or "latitude" in choice.roles):
            aims = (i for i, each in sample.meanings.items() if each[:3] == (axis, Sense.AIM, ""))
            choice.take([role], [sample.best(i for i in aims if i not in chosen.values())])
    if "true_latitude" in choice.roles:
        choice.is_paired = True
    elif "aim_x" in chosen and "aim" not in sample.table.names[chosen["aim_x"]].lower():
        choice.is_paired = appearance.looks_absolute(
            sample.values([chosen["aim_x"]]), appearance.GRID_SPREADS
        )


def _check(sample: Sample, choice: Choice) -> None:
    indices = list(choice.roles.values())
    if twins := [role for role, index in choice.roles.items() if indices.count(index) > 1]:
        raise ValueError(f"{' and '.join(twins[:2])} must be different columns")
    if "x" not in choice.roles and not choice.roles.keys() >= set(GLOBE):
        raise no_coordinates(sample)
