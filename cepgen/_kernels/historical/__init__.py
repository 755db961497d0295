"""The algorithms of the sources, as their authors gave them."""
