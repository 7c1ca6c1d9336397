"""Benchmark instances, one module per format."""
