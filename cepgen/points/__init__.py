"""Measured points: readers, estimators, geometry, inference and units."""
