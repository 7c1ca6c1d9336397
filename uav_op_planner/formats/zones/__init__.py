"""Zone and fence files, one module per format."""
