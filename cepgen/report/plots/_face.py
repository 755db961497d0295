"""The rings of a target face, behind a group."""

import numpy as np
from matplotlib.lines import Line2D
from scipy.spatial import KDTree

from cepgen.points import units
from cepgen.points.results import Analysis
from cepgen.report.plots._scene import GREY, Scene
from cepgen.report.text import shortened

_SHADES, _LINE = ("#ffffff", "#f0efe9"), "#b5b3a8"
_LEAST_LABELLED = 0.1  # a ring's width over the view's reach, below which its number would not fit
_MOST_WIDENING = 3  # of the view, for the sake of showing a ring whole
_MOST_CHARACTERS = 24
_ANGLES = np.radians(np.arange(180, 540, 15))  # from the left, where the numbers stand if there is room
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_CLEAR = 0.08  # of the outermost numbered ring's radius: room enough


def in_unit_of(result: Analysis, size: float, unit: str) -> float | None:
    """A length as the result would give it; None if that takes a unit or distance that is not known."""
    if result.unit is None or (result.unit in units.ANGLES and result.distance is None):
        return None
    return float(units.convert(size, unit, result.unit, result.distance, "m"))


def draw_face(scene: Scene, result: Analysis, about_aim: bool) -> None:
    """Call this last. A view that is `about_aim` widens to the next ring, and gets the rings' numbers."""
    face = result.face
    if face is None or in_unit_of(result, 1, face.unit) is None:
        return
    radii = np.array([in_unit_of(result, diameter / 2, face.unit) for diameter in face.diameters])
    inner = in_unit_of(result, (face.inner_ten or 0) / 2, face.unit) or 0.0
    for place, radius in reversed(list(enumerate(radii))):
        scene.backdrop(radius, facecolor=_SHADES[place % 2], edgecolor=_LINE, linewidth=0.8)
    if inner:
        scene.backdrop(inner, fill=False, edgecolor=_LINE, linewidth=0.8, linestyle="--")
    scene.entries.append((Line2D([], [], color=_LINE, linewidth=0.8), shortened(face.name, _MOST_CHARACTERS)))
    if not about_aim:
        return

    reach = np.abs(scene.ax.dataLim.get_points()).max()
    next_ring = radii[radii >= reach].min(initial=np.inf)
    reach = next_ring if next_ring <= _MOST_WIDENING * reach or reach == 0 else reach
    scene.include([(-reach, -reach), (reach, reach)])
    middles = {
        score: (start + end) / 2
        for score, start, end in zip(face.scores, [inner, *radii], radii, strict=False)
        if end <= reach and end - start >= _LEAST_LABELLED * reach
    }
    if middles:
        _number_rings(scene, middles)


def _number_rings(scene: Scene, radii: dict[int, float]) -> None:
    """Each number goes where its ring is clearest of the points and lines."""
    drawn = KDTree(np.vstack([line.get_xydata() for line in scene.ax.lines]))
    for score, radius in radii.items():
        clearance = np.minimum(drawn.query(radius * _DIRECTIONS)[0], _CLEAR * max(radii.values()))
        x, y = radius * _DIRECTIONS[clearance.argmax()]
        scene.ax.text(x, y, str(score), ha="center", va="center", color=GREY, size="small", zorder=1)
