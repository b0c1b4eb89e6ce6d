"""From masks and points to polygons."""
