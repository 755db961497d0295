"""The distance from the origin of a normal error: its routes, and the choice between them."""
