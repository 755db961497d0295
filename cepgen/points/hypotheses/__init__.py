"""Significance tests: of one group, and of the centres and the spreads of several."""
