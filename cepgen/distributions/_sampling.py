"""The `size` and `seed` arguments that every `rvs` takes."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from cepgen._arrays import Array

Size: TypeAlias = int | Sequence[int] | None
Seed: TypeAlias = "int | np.random.Generator | None"


def generator(seed: Seed) -> "np.random.Generator":
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise ValueError(
            f"seed must be a whole number from 0 up or a NumPy generator, not {seed!r}"
        ) from None


def sample_shape(parameters: tuple[int, ...], size: Size) -> tuple[int, ...]:
    """`size` as a shape that the parameters broadcast to, or their own shape if it is not given."""
    if size is None:
        return parameters
    try:
        shape = np.broadcast_shapes(size)
    except (TypeError, ValueError):
        raise ValueError(f"size must be a whole number from 0 up or a tuple of them, not {size!r}") from None
    try:
        return np.broadcast_to(np.broadcast_to(0, parameters), shape).shape
    except ValueError:
        raise ValueError(f"parameters of the shape {parameters} do not broadcast to size={size!r}") from None


def standard_normal(components: int, parameters: tuple[int, ...], size: Size, seed: Seed) -> Array:
    """Independent deviates, by component and then by draw. A longer sample begins with the shorter one."""
    return np.moveaxis(generator(seed).standard_normal((*sample_shape(parameters, size), components)), -1, 0)
