"""Several routes at once, with time windows and either-or groups."""
