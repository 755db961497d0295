"""What a column's name says: which coordinate it is, and whether measured, true or an error."""

import re
import unicodedata
from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from cepgen.files import is_unit, name_key, split_unit
from cepgen.points.readers.model import known_unit

PLANE, GLOBE = ("x", "y"), ("latitude", "longitude")


class Sense(IntEnum):
    """Of two positions in a row, the one with the greater sense is the truth."""

    ERROR = -2
    MEASURED = -1
    PLAIN = 0
    LIKELY_TRUE = 1
    TRUE = 2
    AIM = 3


# The words for an axis, in ranks: a later rank counts only if no column has a word of an earlier one.
_RANKS = (
    {"latitude": "latitude lat", "longitude": "longitude long lon lng"},
    {"x": "x", "y": "y", "z": "z"},
    {"x": "easting east", "y": "northing north", "z": "up"},
    {"x": "e", "y": "n", "z": "u"},
    {"z": "hae vertical vert v"},
    {"z": "height hgt ht h"},
    {"z": "altitude alt"},
    {"z": "elevation elev ele el msl"},
)
LETTER_RANK = 3  # from here on a word may well mean something else
_STEMS = {word: (axis, rank) for rank, row in enumerate(_RANKS) for axis in row for word in row[axis].split()}
_SENSE_WORDS = {  # the first that applies
    Sense.ERROR: "d error errors err delta diff difference residual residuals resid res "
    "discrepancy deviation dev misclosure dif erreur fehler abweichung",
    Sense.AIM: "aim",
    Sense.TRUE: "ref reference true truth gt known independent nominal design published expected benchmark",
    Sense.MEASURED: "measured meas test tested est estimate estimated observed obs computed calculated calc "
    "predicted pred map mapped image ortho lidar dem dsm dtm model derived uav drone",
    Sense.LIKELY_TRUE: "survey surveyed control ctrl check checkpoint gcp actual target given real",
}
_SENSES = {word: sense for sense, words in _SENSE_WORDS.items() for word in words.split()}
_FILLING_WORDS = (
    "point shot pos position coord coordinate coordinates in of ground grid local utm ecef baseline wgs84 "
    "e6 e7 above ellipsoid ellipsoidal orthometric"
)
_WORDS_OF_OTHER_THINGS = (  # a name with one of these is no position and no error
    "sd std stdev stddev sdev sigma sig rms rmse var variance cov covariance accuracy acc precision dop "
    "uncertainty vel velocity speed rate accel acceleration gyro mag angular rotation orientation scale size "
    "base home origin center centre mean avg average min max minutes sec seconds sq squared abs geoid antenna"
)
_FILLERS, _OTHER_THINGS = frozenset(_FILLING_WORDS.split()), frozenset(_WORDS_OF_OTHER_THINGS.split())
_OFFSETS = ("offset", "shift", "displacement")  # errors, if there are coordinates beside them
_OF_DEGREES = ("n", "s", "e", "w", "south", "west", "decimal", "dd", "dms", "semicircles")
_ASIDES = "|".join(sorted({*_SENSES, *_FILLERS} - {"d"}, key=len, reverse=True))
_RUN_TOGETHER = re.compile(
    rf"((?:{_ASIDES}){{0,3}}?d??)({'|'.join(sorted(_STEMS, key=len, reverse=True))})((?:{_ASIDES}){{0,3}})"
)
_LONGEST_NAME = 100


class Meaning(NamedTuple):
    axis: str  # x, y, z, latitude or longitude
    sense: Sense
    label: str  # the words that we do not know, such as "gps", which keep sets of coordinates apart
    rank: int
    asides: int  # how many words it has that the usual names lack
    stem: str


def words_of(name: str) -> list[str]:
    text = _spaced(name).casefold().replace("δ", " delta ").replace("∆", " delta ")
    text = text.replace("ε", " error ").replace("_", " ")
    return re.findall(r"\be[67]\b|wgs84|[^\W\d]+|\d+", text)


def _spaced(name: str) -> str:
    return re.sub(
        "(?<=[a-z])(?=[A-Z])|(?i:(?<=gps)|(?<=gnss)|(?<=rtk))(?=[A-Za-z])",
        " ",
        unicodedata.normalize("NFKC", name),
    )


def _parts(word: str) -> list[str]:
    """A word such as "xerr" as the words that it is made of."""
    if word in ("ex", "ey", "ez"):
        return list(word)
    match = None if word in _SENSES or word in _FILLERS else _RUN_TOGETHER.fullmatch(word)
    if not match:
        return [word]
    return [*re.findall(f"{_ASIDES}|d", match[1]), match[2], *re.findall(_ASIDES, match[3])]


@lru_cache(4096)
def meaning_of(name: str) -> Meaning | None:
    """Of "dE", "x (test)", "X/Easting", "ref_lat", "field.latitude", "LatitudeDegrees" and their like."""
    if len(name) > _LONGEST_NAME:
        return None
    bare, remark = split_unit(_spaced(name))
    if is_unit(remark) and bare.endswith((")", "]")):
        bare, remark = split_unit(bare)
    remarked = [] if is_unit(remark) else words_of(remark)
    words = _parts(name_key(bare).replace("δ", "d")) if "∆" not in bare else []
    if len(words) < 2 and not _STEMS.keys() & words:
        words = [part for word in words_of(bare) for part in _parts(word)]
    stems = sorted((word for word in words if word in _STEMS), key=lambda word: _STEMS[word][1])
    if not stems or _OTHER_THINGS.intersection(words) or {"x", "y"} <= set(stems):
        return None
    if stems[0] in PLANE and _STEMS[stems[-1]][0] == "z" and len(stems[-1]) > 2:  # alt_x, of merged tables
        return None
    stem = next((word for word in remarked if word in GLOBE), stems[0])
    if stem in PLANE:  # surveyors' X may be the northing
        stem = next((word for word in stems if word in ("easting", "northing")), stem)
    axis, rank = _STEMS[stem]
    others = _beside(stem, words)
    senses = {_SENSES.get(word) for word in others + remarked}
    sense = next((each for each in _SENSE_WORDS if each in senses), Sense.PLAIN)
    unknown = [word for word in others if word not in _SENSES and word not in _FILLERS]
    if axis in GLOBE:
        sense = min(sense, Sense.TRUE)
        unknown = [word for word in unknown if word not in _OF_DEGREES]
    if (sense is Sense.ERROR and "2" in unknown) or (stem == "v" and sense is not Sense.ERROR):
        return None
    if axis == "z" and rank > LETTER_RANK and re.search("ellipsoid|hae", name_key(name)):
        rank = LETTER_RANK + 1
    elif axis == "z" and "msl" in stems:
        rank = _STEMS["msl"][1]
    elif rank == 1 and {"point", "shot"}.intersection(words):
        rank = 0
    asides = sum(word not in ("d", "error", "point", "shot", "aim") for word in others)
    asides += bool(_OTHER_THINGS.intersection(remarked))
    return Meaning(axis, sense, " ".join(unknown), rank, asides, stem)


def meanings_of(names: Sequence[str]) -> dict[int, Meaning]:
    """Those of a header by column, where a name's neighbours may change what it says."""
    found = {index: each for index, name in enumerate(names) if (each := meaning_of(name))}
    keys = list(map(name_key, names))
    for index in [index for index, each in found.items() if each.axis in GLOBE and keys[index].endswith("d")]:
        if keys[index + 1 : index + 2] == [f"{keys[index][:-1]}m"]:  # lat_d, lat_m and perhaps lat_s
            parts = (keys[index][:-1] + letter for letter in "ms")
            found[index] = found[index]._replace(label="")
            for place, part in enumerate(parts, index + 1):
                if keys[place : place + 1] == [part]:
                    found.pop(place, None)
    if any(each.axis == "x" and not each.label for each in found.values()):
        found |= {
            at: each._replace(sense=Sense.ERROR) for at, each in found.items() if each.label in _OFFSETS
        }
    return found


def _beside(stem: str, words: list[str]) -> list[str]:
    """The other words of a name. Letters count by their place: e_x is an error, and X/E and x_d are none."""
    at, axis = words.index(stem) if stem in words else 0, _STEMS[stem][0]
    others = []
    for place, word in enumerate(words):
        if word == "e" and place < at and stem in ("x", "y", "z"):
            others.append("error")
        elif word == "d" and place > at:
            others.append("last d")
        elif word not in _STEMS or (len(word) == 1 and word not in "xyz" and _STEMS[word][0] != axis):
            others.append(word)
    return others


def unit_remark(name: str, remark: str) -> str:
    """What of a column's name and remark may be its unit: "ft" of "alt (ft MSL)", and none of "x (test)"."""
    if not remark:
        return split_unit(_spaced(name))[1]
    words = words_of(remark)
    if is_unit(remark) or known_unit(remark) or "/" in remark:
        return remark
    if len(stated := [word for word in words if word != "in" and is_unit(word)]) == 1:
        return stated[0]
    return "" if all(word in _SENSES or word in _FILLERS or word in _STEMS for word in words) else remark
