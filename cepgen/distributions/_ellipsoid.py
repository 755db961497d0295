"""Distance in units of an ellipse or an ellipsoid, by the linear map that makes it the unit sphere."""

import numpy as np
from numpy.typing import ArrayLike

from cepgen._arrays import FINITE, POSITIVE, Array, as_array, broadcast_shape, subscript

_MOST_COSINE = 0.01  # between two semi-axes: enough for vectors that were typed to three digits


def to_unit_sphere(semi_axes: ArrayLike, matrices: Array, means: Array) -> tuple[Array, Array]:
    """The covariances and means in the basis of the semi-axes, which are lengths or rows of vectors."""
    size = matrices.shape[-1]
    vectors, means = _vectors(semi_axes, size), means * np.ones(size)
    broadcast_shape(cov=matrices[..., 0, 0], mean=means[..., 0], semi_axes=vectors[..., 0, 0])
    lengths = np.hypot.reduce(np.abs(vectors), axis=-1, keepdims=True)
    directions = vectors / np.where(lengths == 0, 1.0, lengths)
    bad = (np.abs(directions @ directions.mT - np.eye(size)) > _MOST_COSINE).any(axis=(-2, -1))
    if bad.any():
        raise ValueError(
            f"the rows of semi_axes{subscript(int(np.argmax(bad)), bad.shape)} must be perpendicular vectors "
            "and not zero; lengths along the coordinate axes go on the diagonal"
        )
    known = ~np.isnan(vectors).any(axis=(-2, -1), keepdims=True)
    try:
        with np.errstate(all="ignore", over="raise"):
            inverse = np.linalg.inv(np.where(known, directions, np.eye(size)).mT) / lengths
            return inverse @ matrices @ inverse.mT, (inverse @ means[..., None])[..., 0]
    except FloatingPointError:
        raise ValueError("semi_axes are too small beside cov and mean for the range of a double") from None


def _vectors(semi_axes: ArrayLike, size: int) -> Array:
    given = as_array("semi_axes", semi_axes)
    if given.shape in ((), (size,)):
        return POSITIVE.check("semi_axes", given) * np.eye(size)
    if given.shape[-2:] == (size, size):
        return FINITE.check("semi_axes", given)
    raise ValueError(
        f"semi_axes must be {size} lengths or {size} x {size} matrices, but has the shape {given.shape}"
    )
