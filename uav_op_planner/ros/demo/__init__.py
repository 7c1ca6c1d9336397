"""`scripts/demo`: the three nodes fly a whole mission over DDS."""
