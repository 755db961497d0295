"""The points of several files as one frame, measured from their true position and in one unit."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cepgen._arrays import Array
from cepgen._errors import Advice, refusal
from cepgen.points import units
from cepgen.points.readers.fixes import east_north
from cepgen.points.readers.model import Points, Settings

_MEAN = "the mean of the fixes"


def frame_of(files: Sequence[Points], settings: Settings) -> pd.DataFrame:
    _check_alike(files)
    notes = [note for file in files for note in file.notes]
    measured = _from_globe if files[0].on_globe else _from_plane
    coordinates, attrs = measured(files, settings, notes)
    frame = pd.DataFrame(dict(zip("xyz", coordinates.T, strict=False)))
    frame.insert(0, "series", _series(files).to_pandas())
    unknown = [file.name for file in files if np.isnan(file.distance).any()]
    if not unknown:
        frame["distance"] = np.concatenate([file.distance for file in files])
    elif not all(np.isnan(file.distance).all() for file in files):
        notes.append(
            Advice(f"{unknown[0]} has points without a distance, so no distance is used", "give {distance}.")
        )
    if len(times := [file.time for file in files if file.time is not None]) == len(files):
        frame["time"] = np.concatenate(times)
    frame.attrs = {"unit": None, "notes": notes, **attrs}
    return frame


def origin(
    kind: str = "points", reference: str | None = None, true_position: bool = True, true_height: bool = True
) -> dict[str, Any]:
    """The attributes that say what the points are, and what they are measured from."""
    return {"kind": kind, "reference": reference, "true_position": true_position, "true_height": true_height}


def _words(position: Sequence[float]) -> str:
    return "the true position " + ", ".join(f"{value:.12g}" for value in position)


def _from_globe(
    files: Sequence[Points], settings: Settings, notes: list[str]
) -> tuple[Array, dict[str, Any]]:
    unit = units.canonical(settings.unit or "m", units.LENGTHS)
    truth, words = None, _MEAN
    if truths := [file.truth for file in files if file.truth is not None]:
        truth, words = np.concatenate(truths), _words(settings.aim) if settings.aim else str(files[0].origin)
    elif settings.reference:
        truth, words = np.array([settings.reference]), _words(settings.reference)
    fixes = np.concatenate([file.coordinates for file in files])
    if truth is not None and settings.columns.get("z") == "":
        truth = truth[:, :2]
    offsets = np.asarray(units.convert(east_north(fixes, truth, notes), "m", unit))
    has_height = truth is not None and truth.shape[1] == 3
    return offsets, {"unit": unit, **origin(files[0].kind, words, truth is not None, has_height)}


def _from_plane(
    files: Sequence[Points], settings: Settings, notes: list[str]
) -> tuple[Array, dict[str, Any]]:
    unit = settings.unit or _common_unit(files)
    coordinates = np.concatenate([file.in_unit(unit) for file in files])
    kind = files[0].kind if len({file.kind for file in files}) == 1 else "points"
    if files[0].adrift:
        mean = coordinates.mean(axis=0)
        cause = f"The baselines are measured from their mean ({', '.join(f'{each:.4f}' for each in mean)})"
        notes.append(Advice(f"{cause}, which hides any bias", "give the true baseline with {aim:E,N}."))
        return coordinates - mean, {"unit": unit, **origin("fixes", _MEAN, False, False)}
    words = _words(settings.aim) if settings.aim else files[0].origin
    return coordinates, {"unit": unit, **origin(kind, None if kind == "points" else words)}


def _check_alike(files: Sequence[Points]) -> None:
    def kind(file: Points) -> str:
        what = "position fixes" if file.on_globe else "baselines" if file.adrift else "points"
        truth = "" if file.truth is None else f" with {file.truth.shape[1]}-D true positions"
        return f"{file.coordinates.shape[1]}-D {what}{truth}"

    for file in files[1:]:
        if kind(file) != kind(files[0]):
            raise ValueError(f"{files[0].name} has {kind(files[0])}, but {file.name} has {kind(file)}")


def _common_unit(files: Sequence[Points]) -> str | None:
    stated, unstated = ([file for file in files if bool(file.unit) is known] for known in (True, False))
    if stated and unstated:
        cause = f"{stated[0].name} is in {stated[0].unit}, but {unstated[0].name} does not state its unit"
        raise refusal(cause, "give that one with {unit}")
    return files[0].unit and (files[0].usual_unit or files[0].unit)


def _series(files: Sequence[Points]) -> pa.Array:
    """Each point's series. Those of several files begin with the file's name, so that none are merged."""
    stems = [Path(file.name).stem for file in files]
    titles = stems if len(set(stems)) == len(stems) else [file.name for file in files]
    parts = []
    for file, title in zip(files, titles, strict=True):
        title = os.fsencode(title).decode(errors="replace")
        if file.series is None:
            parts.append(pa.repeat(title if len(files) > 1 else "1", len(file.coordinates)))
        else:
            parts.append(
                pc.binary_join_element_wise(title, file.series, ": ") if len(files) > 1 else file.series
            )
    return pa.concat_arrays(parts)
