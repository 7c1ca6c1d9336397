"""Waypoints and vehicle state in, plans out. Takes the time as an argument."""
