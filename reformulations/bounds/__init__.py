"""Proved bounds on columns, and relaxations that bound the optimum."""
