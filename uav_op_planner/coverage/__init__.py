"""Shapes to lines: areas, corridors, orbits and search maps. It knows no battery."""
