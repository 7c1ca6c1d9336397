"""One request in, plans out. Holds no state."""
