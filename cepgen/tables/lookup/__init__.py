"""Interpolation: the built-in interpolant of K, and one over any generated table."""
