"""Battery-aware mission planning."""
