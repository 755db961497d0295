"""The columns of the coordinates, where neither the user nor a format names them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from cepgen._errors import Advice
from cepgen.points.readers import appearance, companions
from cepgen.points.readers.candidates import (
    Candidate,
    Sample,
    best_errors,
    best_pair,
    best_position,
    geocentric,
    never_negative,
)
from cepgen.points.readers.model import Column, Settings
from cepgen.points.readers.vocabulary import GLOBE, LETTER_RANK, PLANE, Sense

MARKS = frozenset(",;|\t")  # that separate cells
TRUTHS = {
    "x": "aim_x",
    "y": "aim_y",
    "z": "aim_z",
    "latitude": "true_latitude",
    "longitude": "true_longitude",
}
ERRORS = ("dx", "dy", "dz")  # the roles of errors beside ECEF, which only their position can turn upright


@dataclass
class Choice:
    """The columns of the coordinates, by role."""

    roles: dict[str, int] = field(default_factory=dict)
    are_errors: bool = False
    is_paired: bool = False  # with a true position, which is more than an aim point
    is_geocentric: bool = False
    has_heights: bool = True  # whether those of ECEF are wanted
    in_doubt: bool = False
    looks_like_degrees: bool = False  # of x and y
    columns: dict[str, Column] = field(default_factory=dict)  # those of `roles`, and their companions

    @property
    def on_globe(self) -> bool:
        return "latitude" in self.roles or self.is_geocentric

    @property
    def is_checked(self) -> bool:
        return self.are_errors or self.is_paired

    def take(self, roles: Sequence[str], indices: Sequence[int | None]) -> None:
        self.roles.update((role, at) for role, at in zip(roles, indices, strict=False) if at is not None)


def height_of(sample: Sample, found: Candidate, axes: tuple[str, str], is_wanted: bool) -> int | None:
    return found.vertical(sample, is_wanted) if is_wanted or axes == PLANE else None


def inferred(sample: Sample, found: Sequence[Candidate], settings: Settings) -> Choice | None:
    """Errors win over a pair of positions, and that over one, unless the user has said what is true."""
    told = settings.columns.keys() & {TRUTHS[axis] for axis in (*PLANE, *GLOBE)}
    is_free = not (settings.aim or settings.reference or told)
    pair = (best_pair(sample, found, PLANE) or best_pair(sample, found, GLOBE)) if is_free else []
    on_globe = bool(settings.reference) or "true_latitude" in told
    is_aimed = not is_free or any(each.sense is Sense.AIM for each in sample.meanings.values())
    position = pair[0] if pair else best_position(sample, found, on_globe, is_aimed)
    errors = best_errors(sample, found, position) if is_free or not position else None
    choice = Choice()
    if errors and not (pair and never_negative(errors.glance(sample))):
        _take_errors(sample, choice, errors, position)
    elif pair:
        heights = [each.vertical(sample) for each in pair]
        for each, height, names in zip(pair, heights, ({}, TRUTHS), strict=True):
            roles = [names.get(axis, axis) for axis in (*each.axes, "z")]
            choice.take(roles, [*each.pair(sample), None if None in heights else height])
        choice.is_paired = choice.in_doubt = True
    elif position:
        is_wanted = settings.knows_height or bool(settings.columns.get("aim_z"))
        height = height_of(sample, position, position.axes, is_wanted)
        choice.take([*position.axes, "z"], [*position.pair(sample), height])
        choice.in_doubt = bool(position.sense or position.label)
        if is_free and position.axes == PLANE and appearance.looks_absolute(position.glance(sample)):
            choice = _vertical_only(sample) or choice
    else:
        return _vertical_only(sample) if is_free and _has_heights_alone(sample) else None
    others = {index for each in found for index in each.members}
    others |= {index for index, each in sample.meanings.items() if each.sense in (Sense.ERROR, Sense.TRUE)}
    choice.in_doubt |= any(map(sample.has_digits, others - set(choice.roles.values())))
    return choice


def _take_errors(sample: Sample, choice: Choice, errors: Candidate, position: Candidate | None) -> None:
    indices, height = errors.pair(sample)[:: -1 if errors.axes == GLOBE else 1], errors.vertical(sample)
    if height is not None and sample.meanings[height].stem == "h":  # dH may be the horizontal error
        x, y, h = sample.values([*indices, height]).T
        with np.errstate(all="ignore"):
            is_radius = ~(np.abs(np.hypot(x, y) - h) > 2 * appearance.step_of(h) + 1e-6 * h)
        height = None if is_radius.mean() > 0.8 else height
    stems = [sample.meanings[index].stem for index in (indices[0], height) if index is not None]
    is_letter = stems in (["x", "h"], ["x", "v"]) and not position
    choice.are_errors, choice.in_doubt = True, bool(errors.label) or is_letter
    if position and position.axes == PLANE and sample.meanings[indices[0]].stem == "x":
        height_there = position.vertical(sample, False) if len(position.members) == 2 else None
        if height_there is not None and geocentric(sample, places := [*position.pair(sample), height_there]):
            if height is None:
                raise sample.table.lacks("errors in z, without which those in ECEF's x and y say nothing")
            choice.take([*"xyz", *ERRORS], [*places, *indices, height])
            choice.in_doubt = True
            return
    choice.take("xyz", [*indices, height])
    if position and never_negative(errors.glance(sample)):
        cause = (
            f"{sample.table.name}: the errors are never negative, so they may be uncertainties or lack signs"
        )
        sample.table.notes.append(Advice(cause, "name other columns with {columns:x=NAME} and so on."))


def _has_heights_alone(sample: Sample) -> bool:
    """Each column of numbers is one, and two errors are rather a horizontal and a vertical one."""
    columns = range(len(sample.table.names))
    meanings = [sample.meanings.get(at) for at in columns if companions.could_be_coordinate(sample, at)]
    senses = [each.sense for each in meanings if each and each.axis == "z"]
    return len(senses) == len(meanings) and senses.count(Sense.ERROR) < 2


def _vertical_only(sample: Sample) -> Choice | None:
    """The errors in height of checkpoints whose x and y only say where they are, as for lidar."""
    heights = {
        i: each.sense for i, each in sample.meanings.items() if each.axis == "z" and sample.has_digits(i)
    }
    senses, choice = set(heights.values()) - {Sense.AIM}, Choice(in_doubt=True)

    def best(sense: Sense) -> int | None:
        return sample.best(index for index in heights if heights[index] is sense)

    if Sense.ERROR in senses:
        choice.take("x", [best(Sense.ERROR)])
        choice.are_errors = True
        return None if never_negative(sample.values(choice.roles.values())) else choice
    if len(senses) > 1:
        choice.take(["x", "aim_x"], [best(min(senses)), best(max(senses))])
        choice.is_paired = True
        return choice
    return None


def usual_column(sample: Sample, axis: str, taken: Collection[int]) -> int | None:
    """The column with a name such as y, north or dN, whether that says error or position."""
    return sample.best(
        index
        for index, each in sample.meanings.items()
        if each.axis == axis and index not in taken and not (each.label or each.asides)
        if each.sense is Sense.ERROR or (each.sense is Sense.PLAIN and each.rank < LETTER_RANK)
        if each.rank <= LETTER_RANK and sample.has_digits(index)
    )


def mixed(sample: Sample, ignored: Collection[str]) -> Choice | None:
    """A pair such as x and dy."""
    choice = Choice(in_doubt=True)
    choice.take(PLANE, [None if axis in ignored else usual_column(sample, axis, ()) for axis in PLANE])
    return choice if len(choice.roles) == 2 else None


def lone(sample: Sample) -> Choice:
    """The one column of numbers, if nothing in the file could be a second coordinate."""
    numeric = [
        index for index in range(len(sample.table.names)) if companions.could_be_coordinate(sample, index)
    ]
    meanings = [each for each in sample.meanings.values() if each.axis != "z"]
    if len(numeric) != 1 or len(meanings) > 1 or any(each.axis in GLOBE for each in meanings):
        raise no_coordinates(sample)
    name, cells = sample.table.names[numeric[0]], sample.block.text(numeric[0]).to_pylist()
    is_unsplit = any(mark in name and any(mark in cell for cell in cells) for mark in (*MARKS, " "))
    if is_unsplit or np.isnan(sample.values(numeric)).mean() > 0.5:
        raise no_coordinates(sample)
    return Choice({"x": numeric[0]})


def no_coordinates(sample: Sample) -> ValueError:
    remedy = (
        "name lengths with {columns:x=NAME} and {columns:y=NAME}, "
        "or degrees with {columns:latitude=NAME} and {columns:longitude=NAME}"
    )
    return sample.table.lacks("columns x and y, or latitude and longitude", remedy, "give them these names")
