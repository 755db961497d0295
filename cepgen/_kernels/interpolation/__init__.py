"""Piecewise polynomials: the built-in patches of K, and Lagrange's on any grid."""
