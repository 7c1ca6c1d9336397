"""A recording in; the plans that the node would have made, out."""
