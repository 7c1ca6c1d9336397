"""Waypoint and mission files: one module per format, and one line in `table`."""
