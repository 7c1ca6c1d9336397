"""A simulated multirotor and its battery. Shares no formula with vehicle/."""
