"""Printed values, their known errors, and validation against them.

The CSV files in `data` hold the cells as scans of the sources show them, errors included.
"""
