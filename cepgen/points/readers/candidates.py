"""The sets of coordinates that a table offers, and which of them are its points."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from cepgen._arrays import Array
from cepgen.files import Block
from cepgen.files.numbers import Notation, as_text, matches, roughly
from cepgen.points import units
from cepgen.points.readers import appearance
from cepgen.points.readers.model import Column
from cepgen.points.readers.vocabulary import (
    GLOBE,
    LETTER_RANK,
    PLANE,
    Meaning,
    Sense,
    meanings_of,
    unit_remark,
)

_SAMPLED_ROWS = 2000
_ENOUGH_SIGNS = 5  # rows, in which errors on two axes are all positive once in a thousand times
_GRID_SIZE = 1e4  # from which coordinates are those of a map, whose scale is unknown
_METRES_PER_DEGREE = 111e3


class Sample:
    """Some of a table's first rows, to choose its columns by."""

    def __init__(self, block: Block) -> None:
        self.table = block.table
        self.block = block.filter(np.arange(len(block)) % (len(block) // _SAMPLED_ROWS + 1) == 0)
        self.first_rows = block.filter(np.arange(len(block)) < _SAMPLED_ROWS)
        self.meanings = meanings_of(self.table.names)
        self._rough = cache(lambda index: roughly(self.block.columns[index]))

    def values(self, indices: Iterable[int]) -> Array:
        return np.column_stack([self._rough(index) for index in indices])

    def has_digits(self, index: int) -> bool:
        cells = self.block.columns[index]
        return Notation.reads(cells.type) and bool(matches(as_text(cells), "[0-9]").any())

    def column(self, index: int) -> Column:
        return Column(index, unit_remark(self.table.names[index], self.table.unit(index)))

    def best(self, indices: Iterable[int]) -> int | None:
        """The column with the most usual name; two that are as usual are an error."""
        ranks = {index: (self.meanings[index].rank, self.meanings[index].asides) for index in indices}
        return self.table.only(index for index in ranks if ranks[index] == min(ranks.values()))


@dataclass(frozen=True)
class Candidate:
    """The columns that might be the two horizontal coordinates of one position, or of one error."""

    axes: tuple[str, str]
    sense: Sense
    label: str
    members: dict[int, Meaning]

    @property
    def is_usual(self) -> bool:
        """Whether it has names such as x, Point X, easting or dE."""
        bare = (each for each in self.members.values() if not each.asides)
        return len({each.axis for each in bare if each.rank < LETTER_RANK or self.sense is Sense.ERROR}) == 2

    def pair(self, sample: Sample) -> list[int]:
        found = (
            sample.best(index for index, each in self.members.items() if each.axis == axis)
            for axis in self.axes
        )
        return [index for index in found if index is not None]

    def glance(self, sample: Sample) -> Array:
        """Its values, from whichever columns come first."""
        order = sorted(self.members, key=lambda index: self.members[index].rank)
        return sample.values(next(i for i in order if self.members[i].axis == axis) for axis in self.axes)

    def vertical(self, sample: Sample, any_height: bool = True) -> int | None:
        """Its z or up, or else its height."""
        found = [
            index
            for index, each in sample.meanings.items()
            if each.axis == "z" and each.sense is self.sense and each.label in (self.label, "")
            if any_height or (each.rank < LETTER_RANK and each.label == self.label)
        ]
        if self.axes == GLOBE:  # a z beside degrees is geocentric, unless there is no other height
            found = [index for index in found if sample.meanings[index].rank > LETTER_RANK] or found
        found = list(filter(sample.has_digits, found))
        return sample.best([index for index in found if sample.meanings[index].label == self.label] or found)


def candidates_in(meanings: dict[int, Meaning]) -> list[Candidate]:
    groups = defaultdict[tuple[tuple[str, str], Sense, str], dict[int, Meaning]](dict)
    for index, each in meanings.items():
        if each.axis != "z" and each.sense is not Sense.AIM:
            groups[GLOBE if each.axis in GLOBE else PLANE, each.sense, each.label][index] = each
    found = []
    for (axes, sense, label), members in groups.items():
        if not {"e", "n"} <= {each.stem for each in members.values()} and sense is not Sense.ERROR:
            members = {index: each for index, each in members.items() if each.rank != LETTER_RANK}
        if {each.axis for each in members.values()} == set(axes):
            found.append(Candidate(axes, sense, label, members))
    return found


def filled_candidates(sample: Sample) -> list[Candidate]:
    """Those with numbers, since exports have empty grid columns beside filled degrees."""
    filled = {index: each for index, each in sample.meanings.items() if sample.has_digits(index)}
    return candidates_in(filled) or candidates_in(sample.meanings)


def geocentric(sample: Sample, indices: Sequence[int | None]) -> bool:
    """Whether these three columns are ECEF."""
    known = [index for index in indices if index is not None]
    if len(known) < 3 or any(sample.meanings[i].rank > 1 for i in known if i in sample.meanings):
        return False
    scales = [float(units.convert(1, _length_unit(sample, index) or "m", "m")) for index in known]
    is_said = "ecef" in sample.table.names[known[0]].lower()
    if appearance.looks_geocentric(sample.values(known) * scales, is_said):
        return True
    if is_said and appearance.size_of(sample.values(known)) > 1e3:
        raise ValueError(
            f"{sample.table.name}: the ECEF coordinates are not on the Earth; if they are not in metres, "
            "state their unit in the header, as in 'ecef x (cm)'"
        )
    return False


def _length_unit(sample: Sample, index: int) -> str | None:
    unit = sample.column(index).unit
    return unit if unit in units.LENGTHS else None


def never_negative(values: Array, fewest: int = _ENOUGH_SIGNS) -> bool:
    values = values[~np.isnan(values).any(axis=1)]
    return len(values) >= fewest and bool((values >= 0).all())


def best_errors(sample: Sample, found: Sequence[Candidate], position: Candidate | None) -> Candidate | None:
    """The errors, unless they are more likely the uncertainties or the steps of the positions."""

    def are_errors(each: Candidate) -> bool:
        values = each.glance(sample)
        if each.axes == GLOBE:  # dLat may be in degrees, and lat_err is mostly a sigma
            are_lengths = all(_length_unit(sample, index) for index in each.members)
            return are_lengths and not (position and never_negative(values))
        if position is None:
            return True
        places = position.glance(sample)
        if each.label and not (position.axes == PLANE and appearance.looks_absolute(places)):
            return False
        spread = appearance.spread_of(places) * (_METRES_PER_DEGREE if position.axes == GLOBE else 1)
        return not never_negative(values, 3) or spread > 100 * appearance.size_of(values)

    return _first(sample, [each for each in found if each.sense is Sense.ERROR and are_errors(each)])


def best_position(
    sample: Sample, found: Sequence[Candidate], on_globe: bool, is_aimed: bool
) -> Candidate | None:
    """x and y win over latitude and longitude, if they have their usual names and a true position."""
    plane, globe = (
        [each for each in found if each.axes == axes and each.sense is not Sense.ERROR]
        for axes in (PLANE, GLOBE)
    )
    if globe and not on_globe:
        plane = [
            each
            for each in plane
            if each.is_usual and each.sense is Sense.PLAIN
            if not appearance.looks_like_degrees(values := each.glance(sample))
            if is_aimed or not (appearance.looks_absolute(values) and appearance.size_of(values) > _GRID_SIZE)
            if not geocentric(sample, [*each.pair(sample), each.vertical(sample, any_height=False)])
        ]
    return _first(sample, (globe or plane) if on_globe else (plane or globe))


def best_pair(sample: Sample, found: Sequence[Candidate], axes: tuple[str, str]) -> list[Candidate]:
    """A measured position and its true one, or nothing."""
    alike = [each for each in found if each.axes == axes and each.sense is not Sense.ERROR]
    if len(senses := {each.sense for each in alike}) < 2:
        return []
    ends = (_first(sample, [each for each in alike if each.sense is end(senses)]) for end in (min, max))
    measured, true = (each for each in ends if each)
    one, other = measured.glance(sample), true.glance(sample)
    are_near = not appearance.size_of(one - other) > 0.1 * appearance.size_of(other)
    return [measured, true] if are_near or (true.sense is Sense.TRUE and not measured.label) else []


def _first(sample: Sample, rivals: Sequence[Candidate]) -> Candidate | None:
    def doubt(each: Candidate) -> tuple[bool, bool, int, bool]:
        return each.sense > Sense.PLAIN, bool(each.label), abs(each.sense), each.axes == GLOBE

    best = [each for each in rivals if doubt(each) == min(map(doubt, rivals))]
    if len(best) > 1:
        roles = (*GLOBE, "true_latitude") if best[0].axes == GLOBE else (*PLANE, "aim_x")
        remedy = "name them with {} and {}, and true positions with {} and so on"
        options = (f"{{columns:{role}=NAME}}" for role in roles)
        raise sample.table.lacks(
            "one set of coordinates, but several", remedy.format(*options), "rename those to use"
        )
    return best[0] if best else None
