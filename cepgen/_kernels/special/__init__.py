"""Elementary and special functions, root finders and random numbers, none of them from the platform."""
