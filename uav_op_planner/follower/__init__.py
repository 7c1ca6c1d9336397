"""A plan and poses in, setpoints out."""
