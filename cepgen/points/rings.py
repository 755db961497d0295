"""Target faces, and the ring scores that a group of holes would earn on them.

A user's face is a small TOML file. The built-in ones are the sections of `faces.toml`, with the same keys.
"""

from __future__ import annotations

import math
import os
import tomllib
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cepgen._arrays import ANY, checked
from cepgen.files.names import name_key
from cepgen.points import units

__all__ = ["Face", "Score", "face_names", "load_face", "score"]

FORMAT_VERSION = 1
_BUILT_IN = Path(__file__).with_name("faces.toml")
_REQUIRED_KEYS = ("format_version", "unit", "diameters")
_OPTIONAL_KEYS = ("name", "top_score", "inner_ten")
_USUAL_TOP_SCORE = 10

# A hole that just touches a line earns the higher ring, and rounding in a change of unit must not undo that.
_TOUCHING = 1 + 1e-12


@dataclass(frozen=True)
class Face:
    """Concentric rings. The innermost is worth `top_score`, and each further one a point less.

    Parameters
    ----------
    name, unit : str
        The name in results, and the unit of the sizes.
    diameters : tuple of float
        From the innermost ring outwards.
    top_score : int
        The innermost ring's worth.
    inner_ten : float or None
        The diameter of the tie-breaking ring, where there is one.

    Examples
    --------
    >>> from cepgen.points import rings
    >>> list(rings.Face("Club", "cm", (8, 16, 24), 5, None).scores)
    [5, 4, 3]
    """

    name: str
    unit: str
    diameters: tuple[float, ...]
    top_score: int
    inner_ten: float | None

    @property
    def scores(self) -> range:
        """The worth of each ring, in the order of `diameters`."""
        return range(self.top_score, self.top_score - len(self.diameters), -1)


@dataclass(frozen=True)
class Score:
    """The result of a group on a face.

    Parameters
    ----------
    face : str
        The face's name.
    total, maximum : int
        The points earned, and the most that these shots could earn.
    inner_tens : int or None
        None on a face that has no such ring.
    rings : tuple of int
        Shot by shot; a miss is 0.

    Examples
    --------
    >>> from cepgen.points import rings
    >>> rings.score([0, 99], 0, "in", rings.load_face("nra-sr"), 0.308, "in").rings
    (10, 0)
    """

    face: str
    total: int
    maximum: int
    inner_tens: int | None
    rings: tuple[int, ...]


def face_names() -> list[str]:
    """The names of the built-in faces.

    Returns
    -------
    list of str

    Examples
    --------
    >>> from cepgen.points import rings
    >>> [name for name in rings.face_names() if name.startswith("nra-lr")]
    ['nra-lr', 'nra-lr-fc']
    """
    return sorted(_built_in())


@cache
def _built_in() -> dict[str, dict[str, Any]]:
    sections = tomllib.loads(_BUILT_IN.read_text("utf-8"))
    version = {"format_version": sections.pop("format_version")}
    return {name: version | fields for name, fields in sections.items()}


def load_face(source: str | os.PathLike[str]) -> Face:
    """A built-in target face, or a user's own.

    Parameters
    ----------
    source : str or path
        A name, in any case and punctuation, or the path of a TOML file.

    Returns
    -------
    Face

    Examples
    --------
    >>> from cepgen.points import rings
    >>> rings.load_face("NRA_LR").diameters
    (20.0, 30.0, 44.0, 60.0)
    """
    path = Path(source)
    for name, fields in _built_in().items():
        is_meant = name_key(os.fspath(source)) in (name_key(name), name_key(fields.get("alias", name)))
        if is_meant and (name == os.fspath(source) or not path.is_file()):
            return _face({key: value for key, value in fields.items() if key != "alias"}, name)
    if path.suffix.lower() != ".toml" and not path.is_file():
        raise ValueError(
            f"no target face is called {os.fspath(source)!r}: "
            f"give a .toml file or one of {', '.join(face_names())}"
        )
    try:
        return _face(tomllib.loads(_decode(path.read_bytes())), default_name=path.stem)
    except ValueError as error:
        raise ValueError(f"{path} is not a valid target face: {error}") from None


def score(x: ArrayLike, y: ArrayLike, unit: str, face: Face, calibre: float, calibre_unit: str) -> Score:
    """Score holes on a face: each earns the best ring that its edge touches.

    Parameters
    ----------
    x, y : array_like
        The holes' centres, from the centre of the face.
    unit : str
        Their length unit.
    face : Face
        From `load_face`.
    calibre : float
        The holes' diameter.
    calibre_unit : str
        Its length unit.

    Returns
    -------
    Score

    Examples
    --------
    >>> from cepgen.points import rings
    >>> rings.score([2, 7.9, 0], [1, 0, -20], "mm", rings.load_face("issf-50m"), 5.6, "mm")
    Score(face='ISSF 50 m rifle', total=28, maximum=30, inner_tens=1, rings=(10, 10, 8))
    """
    if not 0 <= calibre < math.inf:
        raise ValueError(f"the calibre must be zero or positive, and finite, not {calibre:g}")
    radii = units.convert(
        np.ravel(np.hypot(*checked(x=(x, ANY), y=(y, ANY)))), units.canonical(unit, units.LENGTHS), face.unit
    )
    if not np.isfinite(radii).all():
        raise ValueError("a hole without finite coordinates cannot be scored")
    hole = units.convert(calibre, units.canonical(calibre_unit, units.LENGTHS), face.unit)

    def reach(diameters: ArrayLike) -> Any:
        return np.add(diameters, hole) / 2 * _TOUCHING

    rings = np.array([*face.scores, 0])[np.searchsorted(reach(face.diameters), radii)]
    return Score(
        face=face.name,
        total=int(rings.sum()),
        maximum=face.top_score * rings.size,
        inner_tens=None if face.inner_ten is None else int((radii <= reach(face.inner_ten)).sum()),
        rings=tuple(rings.tolist()),
    )


def _decode(data: bytes) -> str:
    """TOML is UTF-8, but Windows tools add a byte-order mark or write UTF-16."""
    try:
        return data.decode("utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
    except UnicodeDecodeError:
        raise ValueError("it must be saved as UTF-8 text") from None


def _face(fields: dict[str, Any], default_name: str) -> Face:
    _check_keys(fields)
    diameters, inner_ten = fields["diameters"], fields.get("inner_ten")
    top_score = fields.get("top_score", _USUAL_TOP_SCORE)
    if not (isinstance(diameters, list) and diameters and all(map(_is_size, diameters))):
        raise ValueError(f"diameters must be a list of positive numbers, not {diameters!r}")
    if any(outer <= inner for inner, outer in pairwise(diameters)):
        raise ValueError("diameters must increase, from the innermost ring outwards")
    if type(top_score) is not int or top_score < len(diameters):
        raise ValueError(f"top_score must be a whole number of at least {len(diameters)}, not {top_score!r}")
    if inner_ten is not None and not (_is_size(inner_ten) and inner_ten < diameters[0]):
        raise ValueError(f"inner_ten must be a positive number below {diameters[0]}, not {inner_ten!r}")
    return Face(
        name=str(fields.get("name", default_name)),
        unit=units.canonical(fields["unit"], units.LENGTHS),
        diameters=tuple(map(float, diameters)),
        top_score=top_score,
        inner_ten=None if inner_ten is None else float(inner_ten),
    )


def _check_keys(fields: dict[str, Any]) -> None:
    version = fields.get("format_version", FORMAT_VERSION)
    if version != FORMAT_VERSION:
        raise ValueError(f"it has format version {version!r}, and this cepgen reads version {FORMAT_VERSION}")
    for key in fields:
        if key not in _REQUIRED_KEYS + _OPTIONAL_KEYS:
            raise ValueError(f"{key!r} is not one of its keys ({', '.join(_REQUIRED_KEYS + _OPTIONAL_KEYS)})")
    for key in _REQUIRED_KEYS:
        if key not in fields:
            raise ValueError(f"the key {key} is missing")


def _is_size(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and 0 < value < math.inf
