"""Matrices and scores in, routes out. Knows no drone."""
