"""Flight logs and bags, one module per format."""
