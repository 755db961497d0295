"""All Numba code: arrays in, arrays out, and the same bits on every CPU."""
