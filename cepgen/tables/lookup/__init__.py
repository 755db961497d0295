"""Interpolation: the built-in interpolant of K, and one over any generated table."""

from cepgen.tables.lookup.builtin import lookup_k

__all__ = ["lookup_k"]
