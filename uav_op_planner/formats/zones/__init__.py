"""Zone and fence files: one module per format, and one line in `table`."""
