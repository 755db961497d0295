"""Distributions: each function checks its arguments, broadcasts them and calls a kernel."""
