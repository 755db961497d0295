"""A DataFrame as points."""

import pandas as pd

_OWN = ("series", "x", "y", "z", "distance", "time")
_AIMED = {"kind": "points", "reference": None, "true_position": True, "true_height": True}


def points_of(frame: pd.DataFrame) -> pd.DataFrame:
    """A frame in the form that `read_points` gives, but with no `series` unless it has one."""
    names = [str(label).lower() for label in frame.columns]
    for name in _OWN:
        if names.count(name) > 1:
            raise ValueError(f"the table of points has {names.count(name)} columns called {name}")
    if "x" not in names:
        raise ValueError(f"a table of points needs the columns x and y, but this has {list(frame.columns)}")
    points = pd.DataFrame({name: frame.iloc[:, names.index(name)].array for name in _OWN if name in names})
    points.attrs = {"unit": None, "notes": [], **_AIMED, **frame.attrs}
    return points
