"""Waypoint, zone and mission files, one module per format.

A format's module has those of `waypoints`, `zones` and `write` that the format allows.
"""
