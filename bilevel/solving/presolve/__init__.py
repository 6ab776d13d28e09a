"""Bounds, cuts and forms that LPs prove before a search."""
