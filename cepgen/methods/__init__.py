"""Named approximations and the historical algorithms."""
