"""What a group of points says about its error: moments, radii and their intervals."""
