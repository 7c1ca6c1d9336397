"""Where a vehicle may fly, and the way from A to B."""
