"""Leg times, and the flight time that a battery has left."""
